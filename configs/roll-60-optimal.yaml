# The 60° roll of Noumi et al., planned for the least time. Needs the `optimal` extra.
duration_s: 40
spacecraft:
  inertia_kgm2: [5000, 5000, 3000]
cluster:
  geometry: {kind: pyramid, skew_deg: 28.06}
  momentum_nms: 75
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 1.474
guidance: {kind: optimal}
timeline:
  - {at_s: 0, slew: {euler_deg: [60, 0, 0]}}
expect: {settle_deg: 0.01, settle_within_s: 22.6}
