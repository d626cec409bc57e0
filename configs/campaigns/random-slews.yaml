# The default laws, with no gains given, on 1,000 random vehicles and slews.
cases: 1000
seed: 1
stop_when_settled_s: 5
scenario:
  duration_s: 600
  spacecraft: {inertia_kgm2: [1, 1, 1]}
  cluster: {geometry: {kind: box}, momentum_nms: 1, max_rate_rad_s: 1, max_accel_rad_s2: 1}
  expect: {settle_deg: 0.01}
variables:
  size_kgm2: {log_uniform: [0.05, 100000]}
  cruise_deg_s: {log_uniform: [1.5, 10]}  # the body rate that two wheels' momentum is worth
  gimbal_rate_rad_s: {uniform: [0.5, 3]}
  layout: {choice: [pyramid, box]}
  skew_deg: {uniform: [25, 65]}
  pitch_share: {uniform: [0.6, 1]}
  yaw_share: {uniform: [0.5, 1]}
vary:
  spacecraft.inertia_kgm2: [= size_kgm2, = pitch_share * size_kgm2, = yaw_share * size_kgm2]
  truth.inertia_scale: [{uniform: [0.9, 1.1]}, {uniform: [0.9, 1.1]}, {uniform: [0.9, 1.1]}]
  cluster.geometry: "= {'kind': 'box'} if layout == 'box' else {'kind': layout, 'skew_deg': skew_deg}"
  cluster.momentum_nms: = size_kgm2 * radians(cruise_deg_s) / 2
  cluster.max_rate_rad_s: = gimbal_rate_rad_s
  cluster.max_accel_rad_s2: {log_uniform: [= gimbal_rate_rad_s, = 10 * gimbal_rate_rad_s]}
  cluster.servo_bandwidth_rad_s: {choice: [null, {log_uniform: [1.4, 5]}, {log_uniform: [5, 50]}]}
  # A singular start holds up to one wheel's momentum, which every target leaves room for.
  initial.gimbal_deg: {choice: [null, null, null, {singular: 0.25}]}
  timeline:
    - {at_s: 0, slew: {quaternion: {rotation_deg: [1, 180]}}}
checks:
  settles: {holds: settled}
  keeps its limits: {holds: within_limits}
  raises no alarm: {holds: false_alarms == 0}
