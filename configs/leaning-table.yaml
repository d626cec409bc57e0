# A 30 kg table with 10 µm of imbalance leans into gravity now and then, to unload its cluster
duration_s: 200
spacecraft:
  inertia_kgm2: [1.2, 1.3, 1.8]
  max_tilt_deg: 25
cluster:
  geometry: {kind: pyramid, skew_deg: 54.74}
  momentum_nms: 0.3
  max_rate_rad_s: 1.0
  max_accel_rad_s2: 8.0
  servo_bandwidth_rad_s: 40
unloading: {max_lean_deg: 20}
sensors: {gyro_noise_deg_s: 0.035, attitude_noise_deg: 0.01}
environment:
  air_bearing: {mass_kg: 30, offset_m: [0.000008, -0.000006, -0.0001], drag_nms: 0.0005}
truth:
  preset: bench
  attitude: {heading_drift_deg_min: 0}   # or the true heading is 12° off after an hour
timeline:
  - {at_s: 1, slew: {euler_deg: [0, 0, 30]}}
expect: {track_deg: 0.5, track_from_s: 20, detections: []}
