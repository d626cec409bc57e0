# The 30° pitch of Meschini et al., section 6: virtual rotation.
# The paper prints no gains, profile or orbit; those here are ours.
duration_s: 150
spacecraft:
  inertia_kgm2: [[7500, 375, 750], [375, 11250, 150], [750, 150, 9000]]
cluster:
  geometry: {kind: box}
  momentum_nms: 30
  max_rate_rad_s: 1
  max_accel_rad_s2: 1
initial:
  gimbal_deg: [80, 80, 260, 260]
environment: {orbit_altitude_km: 700}
guidance: {kind: smooth, duration_s: 120}
control:  # the moments of inertia times 0.5, 0.8 and 0.02
  law: pid
  kp_nm: [3750, 5625, 4500]
  kd_nms: [6000, 9000, 7200]
  ki_nm_s: [150, 225, 180]
steering: {law: virtual_rotation}
timeline:
  - {at_s: 0, slew: {euler_deg: [0, 30, 0]}}
expect: {track_deg: 0.02}
