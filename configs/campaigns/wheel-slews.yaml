# The default laws, with no gains given, on 1,000 random vehicles with three or four reaction wheels.
cases: 1000
seed: 1
stop_when_settled_s: 5
scenario:
  duration_s: 900
  spacecraft: {inertia_kgm2: [1, 1, 1]}
  wheels: {axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], max_momentum_nms: 1, max_torque_nm: 1}
  sensors: {gyro_noise_deg_s: 0.0001, attitude_noise_deg: 0.0005}
  expect: {settle_deg: 0.01}
variables:
  size_kgm2: {log_uniform: [0.05, 100000]}
  cruise_deg_s: {log_uniform: [1, 10]}  # the body rate that one wheel's momentum is worth
  spin_up_s: {log_uniform: [2, 60]}
  rise: {uniform: [0.4, 1.2]}  # of a pyramid's axes
vary:
  spacecraft.inertia_kgm2:
    - = size_kgm2
    - {uniform: [= 0.6 * size_kgm2, = size_kgm2]}
    - {uniform: [= 0.5 * size_kgm2, = size_kgm2]}
  truth.inertia_scale: [{uniform: [0.9, 1.1]}, {uniform: [0.9, 1.1]}, {uniform: [0.9, 1.1]}]
  wheels.axes:
    choice:
      - [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
      - [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
      - [[1, 0, = rise], [0, 1, = rise], [-1, 0, = rise], [0, -1, = rise]]
  wheels.max_momentum_nms: = size_kgm2 * radians(cruise_deg_s)
  wheels.max_torque_nm: = size_kgm2 * radians(cruise_deg_s) / spin_up_s
  initial.rate_deg_s: {choice: [[0, 0, 0], {vector: [0, = 0.4 * cruise_deg_s]}]}  # to be stored
  timeline:
    - {at_s: 0, slew: {quaternion: {rotation_deg: [1, 180]}}}
checks:
  settles: {holds: settled}
  raises no alarm: {holds: false_alarms == 0 and stalls == 0}
