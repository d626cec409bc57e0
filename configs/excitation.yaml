# Turns the table of canopen-pyramid about every axis, for `precess identify`
duration_s: 60
spacecraft:
  inertia_kgm2: [1.2, 1.3, 1.8]     # a first guess is enough
cluster:
  geometry: {kind: pyramid, skew_deg: 54.74}
  momentum_nms: 0.3
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 8.0
  servo_bandwidth_rad_s: 40
sensors: {gyro_noise_deg_s: 0.035, attitude_noise_deg: 0.01, gyro_bias_deg_s: [0.02, -0.01, 0.015]}
# What there is to find in simulation and emulation. A real table has its own.
truth:
  inertia_kgm2: [[1.31, 0.04, -0.02], [0.04, 1.22, 0.03], [-0.02, 0.03, 1.93]]
environment:
  air_bearing: {mass_kg: 30, offset_m: [0.000004, -0.000003, -0.00008], drag_nms: 0.0005}
# Opposite tilts follow each other, so that gravity's momentum does not pile up in the cluster.
timeline:
  - {at_s: 0, slew: {euler_deg: [12, 0, 0]}}
  - {at_s: 4, slew: {euler_deg: [-12, 0, 15]}}
  - {at_s: 9, slew: {euler_deg: [0, 12, 30]}}
  - {at_s: 14, slew: {euler_deg: [0, -12, 10]}}
  - {at_s: 19, slew: {euler_deg: [9, 9, -15]}}
  - {at_s: 24, slew: {euler_deg: [-9, -9, -35]}}
  - {at_s: 29, slew: {euler_deg: [9, -9, -10]}}
  - {at_s: 34, slew: {euler_deg: [-9, 9, 15]}}
  - {at_s: 39, slew: {euler_deg: [12, 0, 35]}}
  - {at_s: 44, slew: {euler_deg: [-12, 0, 10]}}
  - {at_s: 49, slew: {euler_deg: [0, -12, -10]}}
  - {at_s: 54, slew: {euler_deg: [0, 0, 0]}}
expect: {settle_deg: 0.5, settle_within_s: 5}
