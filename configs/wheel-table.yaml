# A 15 kg air-bearing table turns 30° and tilts 5° on reaction wheels; for the rig wheel-table
duration_s: 14
spacecraft:
  inertia_kgm2: [0.45, 0.5, 0.7]
wheels:
  axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
  max_momentum_nms: 0.3
  max_torque_nm: 0.08
sensors: {gyro_noise_deg_s: 0.035, attitude_noise_deg: 0.01}
environment:
  air_bearing: {mass_kg: 15, offset_m: [0.000008, -0.000006, -0.0001], drag_nms: 0.0005}
truth: {preset: bench}
timeline:
  - {at_s: 1, slew: {euler_deg: [5, 0, 30]}}
expect: {settle_deg: 0.3, settle_within_s: 11}
