# A small satellite on four reaction wheels, flown by the default laws.
duration_s: 120
spacecraft:
  inertia_kgm2: [50, 60, 40]
wheels:
  axes: [[1, 0, 0.7], [0, 1, 0.7], [-1, 0, 0.7], [0, -1, 0.7]]
  max_momentum_nms: 4
  max_torque_nm: 0.2
timeline:
  - {at_s: 0, slew: {euler_deg: [40, -20, 60]}}
expect: {settle_deg: 0.01, settle_within_s: 60}
