# The singular box of Meschini et al., section 5.1, for `precess steer`.
# precess steer meschini-example --hdot -1 0 0 --time 15 --set steering.law=pa2
duration_s: 15
spacecraft:
  inertia_kgm2: [250, 375, 300]  # the example names none, and steering needs none
cluster:
  geometry: {kind: box}
  momentum_nms: 1
  max_rate_rad_s: 1
  max_accel_rad_s2: 1
initial:
  gimbal_deg: [70, 70, 150, 150]
steering: {law: gsr, lambda0: 0.01, mu: 10, epsilon0: 0.01}
