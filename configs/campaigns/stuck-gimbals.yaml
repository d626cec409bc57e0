# Variable-speed CMGs: a pyramid loses two gimbals, or a box one, at random moments of a slew.
# With --set scenario.cluster.wheel_torque_nm=null the wheels hold their speed, and it fails.
cases: 1000
seed: 1
stop_when_settled_s: 5
scenario:
  duration_s: 1500
  rate_hz: 50
  spacecraft: {inertia_kgm2: [5000, 5000, 3000]}
  cluster:
    geometry: {kind: pyramid}
    momentum_nms: 75
    max_rate_rad_s: 1.0
    max_accel_rad_s2: 3.0
    servo_bandwidth_rad_s: 10
    wheel_torque_nm: 0.5
    wheel_range: [0.5, 1.3]
  sensors: {gyro_noise_deg_s: 0.0001, attitude_noise_deg: 0.0005, encoder_counts: 1048576}
  expect: {settle_deg: 0.01}
variables:
  layout: pyramid  # or box
  first: {integer: [1, 4]}
  step: {integer: [1, 3]}
  second: = (first + step - 1) % 4 + 1
  first_s: {uniform: [0, 15]}
  second_s: {uniform: [0, 15]}
  target: {rotation_deg: [30, 180]}
vary:
  cluster.geometry: "= {'kind': layout}"
  truth.inertia_scale: [{uniform: [0.95, 1.05]}, {uniform: [0.95, 1.05]}, {uniform: [0.95, 1.05]}]
  timeline: >
    = [{'at_s': 0, 'slew': {'quaternion': target}},
    {'at_s': first_s, 'inject': {'unit': f'gimbal{first}', 'fault': 'stuck'}},
    {'at_s': second_s, 'inject': {'unit': f'gimbal{second}', 'fault': 'stuck'}}][:2 if layout == 'box' else 3]
checks:
  # The excuse comes from the plant and the injected faults, never from the flight software.
  settles: {holds: settled, rate: 0.995, unless: momentum_shortfall > 0}
  blames no other unit: {holds: false_alarms == 0, unless: momentum_shortfall > 0}
