# From the front of noumi-method-4: gains for a healthy cluster, and for unit 1 or 2 out.
version: 1
name: noumi-tuned
duration_s: 80.0
spacecraft:
  inertia_kgm2: [5000.0, 5000.0, 3000.0]
cluster:
  geometry: {kind: pyramid, skew_deg: 28.8697}
  momentum_nms: 75.0
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 1.49587
  limiter: singly
guidance: {kind: step}
control: {law: pd, kp_nm: 7250.02, kd_nms: 9906.13}
steering:
  law: gsr
  lambda0: 4.99734
  mu: 98.4762
  epsilon0: 0.0712713
  dither_phase_deg: [0.0, -90.0, -180.0]
gain_sets:
- when_lost: [1]
  control: {law: pd, kp_nm: 8094.47, kd_nms: 13817.6}
  steering:
    law: gsr
    lambda0: 0.00826302
    mu: 0.575602
    epsilon0: 0.00286192
    dither_phase_deg: [0.0, -90.0, -180.0]
  servo_bandwidth_rad_s: 1.42376
- when_lost: [2]
  control: {law: pd, kp_nm: 9926.75, kd_nms: 12885.7}
  steering:
    law: gsr
    lambda0: 0.00363081
    mu: 0.0701407
    epsilon0: 0.00174262
    dither_phase_deg: [0.0, -90.0, -180.0]
  servo_bandwidth_rad_s: 1.47937
timeline:
- slew:
    euler_deg: [60.0, 0.0, 0.0]
  at_s: 0.0
expect: {settle_deg: 0.01}
