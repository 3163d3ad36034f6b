# Resistors of 1% and capacitors of 5%, each anywhere within its tolerance.
R1: {name: R1, distribution: uniform, interval_low: 11.3e3 * 0.99, interval_high: 11.3e3 * 1.01}
R2: {name: R2, distribution: uniform, interval_low: 11.3e3 * 0.99, interval_high: 11.3e3 * 1.01}
C1: {name: C1, distribution: uniform, interval_low: 20e-9 * 0.95, interval_high: 20e-9 * 1.05}
C2: {name: C2, distribution: uniform, interval_low: 10e-9 * 0.95, interval_high: 10e-9 * 1.05}
Settings:
  case: Sallen-Key low-pass filter
  order: 3
