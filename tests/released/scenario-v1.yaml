# A scenario of format 1. Every later precess must read it as it stands.
version: 1
name: format-1
duration_s: 0.6
rate_hz: 100
seed: 1
spacecraft:
  inertia_kgm2: [[5000, 10, 0], [10, 5000, 0], [0, 0, 3000]]
cluster:
  geometry: {kind: pyramid, skew_deg: 28.06}
  momentum_nms: 75
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 1.474
  shut_down: []
initial:
  euler_deg: [0, 0, 0]
  rate_deg_s: [0, 0, 0]
  gimbal_deg: [0, 0, 0, 0]
sensors: {gyro_noise_deg_s: 0.0001, attitude_noise_deg: 0.0005, encoder_counts: 1048576}
guidance: {kind: step}
control: {law: pd, kp_nm: 13490, kd_nms: 18530}
steering: {law: gsr, lambda0: 0.01, mu: 10, epsilon0: 0.01}
fault_manager: {enabled: true}
timeline:
  - {at_s: 0, slew: {euler_deg: [60, 0, 0]}}
  - {at_s: 0.2, inject: {unit: gimbal2, fault: silent}}
  - {at_s: 0.4, inject: {unit: gimbal3, fault: degraded, effectiveness: 0.7}}
expect: {mode: degraded}
