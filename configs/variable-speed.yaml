# Two gimbals of four stick in a slew. The wheels' speeds stand in for them.
duration_s: 500
spacecraft:
  inertia_kgm2: [5000, 5000, 3000]
cluster:
  geometry: {kind: pyramid}
  momentum_nms: 75
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 3.0
  servo_bandwidth_rad_s: 10
  wheel_torque_nm: 0.5
  wheel_range: [0.5, 1.3]
timeline:
  - {at_s: 0, slew: {euler_deg: [30, 10, 20]}}
  - {at_s: 0.3, inject: {unit: gimbal1, fault: stuck}}
  - {at_s: 0.6, inject: {unit: gimbal2, fault: stuck}}
expect: {settle_deg: 0.01, mode: degraded}
