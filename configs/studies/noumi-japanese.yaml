# The study of the Japanese paper of Noumi et al.: faster gimbals, and a healthy cluster counts thrice.
scenario: noumi-table5-1
set:
  duration_s: 80
  expect: {settle_deg: 0.01}
  cluster.max_rate_rad_s: 3
  cluster.max_accel_rad_s2: 6
genes:
  cluster.geometry.skew_deg: {between: [10, 50]}
  control.kp_nm: {between: [4500, 30000], per_situation: true}  # 150 Kp
  control.kd_nms: {between: [3750, 18750], per_situation: true}  # 75 Kd
  cluster.servo_bandwidth_rad_s: {between: [1.4211, 1.5], per_situation: true}  # Kg / 0.19
  steering.lambda0: {between: [1.0e-4, 1.0e+4], log: true, per_situation: true}
  steering.epsilon0: {between: [1.0e-4, 1.0e+4], log: true, per_situation: true}
  steering.mu: {between: [1.0e-4, 1.0e+4], log: true, per_situation: true}
situations:
  healthy: {weight: 3}
  unit 1 shut down: {shut_down: [1]}
  unit 2 shut down: {shut_down: [2]}
scales: {time_s: 40, angle_rad: 6, rate_rad_s: 6, accel_rad_s2: 6}
divide_by_weights: false
population: 100
generations: 50
