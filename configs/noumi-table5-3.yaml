# Design III of Table V in Noumi et al.: quaternion PD and GSR steering.
# docs/laws.md explains how the printed gains become SI units.
duration_s: 60
spacecraft:
  inertia_kgm2: [5000, 5000, 3000]
cluster:
  geometry: {kind: pyramid, skew_deg: 29.31}
  momentum_nms: 75
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 1.4737  # Kg / 0.19, with Kg = 0.280
  limiter: singly
guidance: {kind: step}
control:
  law: pd
  kp_nm: 13875  # 150 Kp
  kd_nms: 18965.25  # 75 Kd
steering:
  law: gsr
  lambda0: 0.08128
  mu: 5.754
  epsilon0: 0.07943
  dither_phase_deg: [0, -90, -180]
timeline:
  - {at_s: 0, slew: {euler_deg: [60, 0, 0]}}
expect: {settle_deg: 0.01, settle_within_s: 50}
