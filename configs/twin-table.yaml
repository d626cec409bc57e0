# A scissored pair turns a single-axis table by 60°; for the rig twin-table
duration_s: 14
spacecraft:
  inertia_kgm2: [0.5, 0.5, 0.8]
  free_axes: [z]
cluster:
  geometry: {kind: twin}
  momentum_nms: 0.2
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 8.0
  servo_bandwidth_rad_s: 25
sensors: {gyro_noise_deg_s: 0.05, attitude_noise_deg: 0.01, encoder_counts: 4096}
environment:
  air_bearing: {mass_kg: 15, offset_m: [0, 0, 0], drag_nms: 0.002}
truth: {preset: bench}
timeline:
  - {at_s: 1, slew: {euler_deg: [0, 0, 60]}}
expect: {settle_deg: 0.3, settle_within_s: 11}
