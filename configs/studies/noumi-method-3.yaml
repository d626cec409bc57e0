# Method 3 of Noumi et al.: settling against gimbal drive, with the skew angle free.
scenario: noumi-table5-1
set:
  duration_s: 80
  expect: {settle_deg: 0.01}
genes:
  cluster.geometry.skew_deg: {between: [10, 55]}
  control.kp_nm: {between: [4500, 30000]}  # 150 Kp
  control.kd_nms: {between: [3750, 22500]}  # 75 Kd; the paper's results reach Kd = 300
  cluster.servo_bandwidth_rad_s: {between: [1.4211, 1.5]}  # Kg / 0.19
  steering.lambda0: {between: [1.0e-4, 1.0e+4], log: true}
  steering.epsilon0: {between: [1.0e-4, 1.0e+4], log: true}
  steering.mu: {between: [1.0e-4, 1.0e+4], log: true}
population: 100
generations: 50
compare: [noumi-table5-1, noumi-table5-2, noumi-table5-3]
