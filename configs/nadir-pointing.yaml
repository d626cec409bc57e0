# A satellite points at the Earth under gravity gradient and a steady torque; a torquer unloads it
duration_s: 600
rate_hz: 50
spacecraft:
  inertia_kgm2: [[5000, 100, 200], [100, 5000, -150], [200, -150, 3000]]
cluster:
  geometry: {kind: pyramid, skew_deg: 54.74}
  momentum_nms: 75
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 10
torquer: {max_torque_nm: 0.05}
sensors: {gyro_noise_deg_s: 0.0001, attitude_noise_deg: 0.0005, encoder_counts: 1048576}
environment:
  orbit_altitude_km: 500
  torque_nm: [0.004, 0.01, -0.003]
truth: {preset: spacecraft}
timeline:
  - {at_s: 0, track: {nadir: {euler_deg: [0, 0, 0]}}}
expect: {settle_deg: 0.01, settle_within_s: 60, detections: []}
