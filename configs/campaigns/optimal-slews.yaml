# Optimal against agile guidance, on 100 random vehicles and slews. Needs the `optimal` extra.
cases: 100
seed: 1
stop_when_settled_s: 20
scenario:
  duration_s: 600
  spacecraft: {inertia_kgm2: [1, 1, 1]}
  cluster: {geometry: {kind: box}, momentum_nms: 1, max_rate_rad_s: 1, max_accel_rad_s2: 1}
  expect: {settle_deg: 0.01}
variables:
  size_kgm2: {log_uniform: [0.05, 100000]}
  cruise_deg_s: {log_uniform: [1.5, 10]}  # the body rate that two wheels' momentum is worth
  gimbal_rate_rad_s: {uniform: [0.5, 3]}
  layout: {choice: [pyramid, pyramid, box]}
  skew_deg: {uniform: [25, 65]}
  pitch_share: {uniform: [0.6, 1]}
  yaw_share: {uniform: [0.5, 1]}
  # What makes this case harder than a healthy cluster at rest.
  twist: {choice: [none, none, unit_out, turning, rate_limit, end_stops]}
  unit: {integer: [1, 4]}
vary:
  spacecraft.inertia_kgm2: [= size_kgm2, = pitch_share * size_kgm2, = yaw_share * size_kgm2]
  spacecraft.max_rate_deg_s: = cruise_deg_s if twist == 'rate_limit' else None
  truth.inertia_scale: [{uniform: [0.95, 1.05]}, {uniform: [0.95, 1.05]}, {uniform: [0.95, 1.05]}]
  cluster.geometry: "= {'kind': 'box'} if layout == 'box' else {'kind': layout, 'skew_deg': skew_deg}"
  cluster.momentum_nms: = size_kgm2 * radians(cruise_deg_s) / 2
  cluster.max_rate_rad_s: = gimbal_rate_rad_s
  cluster.max_accel_rad_s2: {log_uniform: [= gimbal_rate_rad_s, = 10 * gimbal_rate_rad_s]}
  cluster.servo_bandwidth_rad_s: {choice: [null, {log_uniform: [1.4, 5]}, {log_uniform: [5, 50]}]}
  cluster.shut_down: = [unit] if twist == 'unit_out' and layout == 'pyramid' else []
  cluster.travel_deg: = [-270, 270] if twist == 'end_stops' else None
  initial.gimbal_deg: {choice: [null, null, null, {singular: 0.25}]}
  initial.rate_deg_s: {vector: [0, "= cruise_deg_s / 4 if twist == 'turning' else 0"]}
  timeline:
    - {at_s: 0, slew: {quaternion: {rotation_deg: [1, 180]}}}
variants:
  agile: {}
  optimal: {guidance.kind: optimal}
measures:
  time_ratio: optimal.settling_time_s / agile.settling_time_s
worst_by: time_ratio
checks:
  settles: {holds: optimal.settled}
  is never slower: {holds: optimal.settling_time_s <= agile.settling_time_s}
  keeps its limits: {holds: optimal.within_limits}
  raises no alarm: {holds: optimal.false_alarms == 0}
