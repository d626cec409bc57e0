# An instrument scan from an attitude table, on the vehicle of Meschini et al.
duration_s: 240
spacecraft:
  inertia_kgm2: [[7500, 375, 750], [375, 11250, 150], [750, 150, 9000]]
cluster:
  geometry: {kind: box}
  momentum_nms: 30
  max_rate_rad_s: 1
  max_accel_rad_s2: 1
initial:
  gimbal_deg: [45, 135, -45, -135]
environment: {orbit_altitude_km: 700}
guidance: {kind: table, file: scan.csv}
control:
  law: pid
  kp_nm: [3750, 5625, 4500]
  kd_nms: [6000, 9000, 7200]
  ki_nm_s: [150, 225, 180]
steering:
  law: pa2
  null_motion: {kind: gradient}
expect: {track_deg: 0.003}
