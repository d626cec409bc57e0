# A gimbal runs away in mid-slew and is powered off. With the fault manager off, this fails.
duration_s: 60
spacecraft:
  inertia_kgm2: [5000, 5000, 3000]
cluster:
  geometry: {kind: pyramid, skew_deg: 28.06}
  momentum_nms: 75
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 1.474
sensors:
  gyro_noise_deg_s: 0.0001
  attitude_noise_deg: 0.0005
  encoder_counts: 1048576
timeline:
  - {at_s: 0, slew: {euler_deg: [60, 0, 0]}}
  - {at_s: 8, inject: {unit: gimbal2, fault: runaway}}
expect:
  settle_deg: 0.01
  settle_within_s: 55
  detections: [{unit: gimbal2, finding: runaway, by_s: 8.15}]
  mode: degraded
