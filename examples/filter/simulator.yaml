command: [ngspice, -b, filter.cir]
templates: [filter.cir]
outputs:
  corner: '^corner\s*=\s*(\S+)'  # Hz, where the power is halved
  droop: '^droop\s*=\s*(\S+)'    # dB, at 500 Hz
timeout: 60
