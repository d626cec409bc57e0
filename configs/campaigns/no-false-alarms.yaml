# Ten hours of healthy, noisy flight through singularities and saturation, with wrong models.
scenario: stuck-gimbal
cases: 60
seed: 1
variables:
  laws: {choice: [default, noumi]}
vary:
  duration_s: 600
  expect: {detections: [], mode: active}
  cluster.geometry: {choice: [{kind: pyramid, skew_deg: 28.06}, {kind: pyramid}, {kind: box}]}
  cluster.servo_bandwidth_rad_s: {choice: [1.474, 1.474, 10, 50]}
  truth.servo_bandwidth_scale: {choice: [0.9, 1.1]}
  truth.inertia_scale: [{choice: [0.9, 1.1]}, {choice: [0.9, 1.1]}, {choice: [0.9, 1.1]}]
  sensors.delay_s: {choice: [0, 0.02]}
  environment.orbit_altitude_km: 500
  initial.gimbal_deg: {choice: [null, {singular: 0.1}]}
  # A step command under PD drives the cluster hard against its envelope and its rate limits.
  guidance: "= {'kind': 'step'} if laws == 'noumi' else {}"
  control: "= {'law': 'pd', 'kp_nm': 13490, 'kd_nms': 18530} if laws == 'noumi' else {}"
  steering: "= {'law': 'gsr'} if laws == 'noumi' else {}"
  timeline:  # some targets change in mid-slew
    - {at_s: 0, slew: &anywhere {quaternion: {rotation_deg: [0, 180]}}}
    - {at_s: {uniform: [5, 100]}, slew: *anywhere}
    - {at_s: {uniform: [100, 200]}, slew: *anywhere}
    - {at_s: {uniform: [200, 300]}, slew: *anywhere}
    - {at_s: {uniform: [300, 400]}, slew: *anywhere}
    - {at_s: {uniform: [400, 500]}, slew: *anywhere}
checks:
  raises no alarm: {holds: detections == 0 and mode == 'active'}
  keeps its limits: {holds: within_limits}
worst_by: detections
