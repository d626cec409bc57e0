# Holds its attitude for an hour and waits for an operator. Fly it with --realtime.
duration_s: 3600
spacecraft:
  inertia_kgm2: [500, 500, 300]
cluster:
  geometry: {kind: pyramid, skew_deg: 54.73}
  momentum_nms: 75
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 10
sensors:
  gyro_noise_deg_s: 0.0001
  attitude_noise_deg: 0.0005
  encoder_counts: 1048576
