Variable 0:  # wing area, ft^2
  name: area
  distribution: uniform
  interval_low: 150
  interval_high: 200
Variable 1:  # weight of the fuel in the wing, lb
  name: fuel
  distribution: uniform
  interval_low: 220
  interval_high: 300
Variable 2:  # aspect ratio
  name: aspect
  distribution: uniform
  interval_low: 6
  interval_high: 10
Variable 3:  # quarter-chord sweep, degrees
  name: sweep
  distribution: uniform
  interval_low: -10
  interval_high: 10
Variable 4:  # dynamic pressure in cruise, lb/ft^2
  name: pressure
  distribution: uniform
  interval_low: 16
  interval_high: 45
Variable 5:  # taper ratio
  name: taper
  distribution: uniform
  interval_low: 0.5
  interval_high: 1
Variable 6:  # thickness over chord
  name: thickness
  distribution: uniform
  interval_low: 0.08
  interval_high: 0.18
Variable 7:  # ultimate load factor
  name: load
  distribution: uniform
  interval_low: 2.5
  interval_high: 6
Variable 8:  # design gross weight, lb
  name: gross
  distribution: uniform
  interval_low: 1700
  interval_high: 2500
Variable 9:  # weight of the paint, lb/ft^2
  name: paint
  distribution: uniform
  interval_low: 0.025
  interval_high: 0.08
Settings:
  case: Weight of a light aircraft's wing
  order: 2
