# Case 2 of Lee et al.: sliding mode, with three reaction wheels that weaken at once.
duration_s: 1886
rate_hz: 20
spacecraft:
  inertia_kgm2: [[36046, -706, 1491], [-706, 86868, 449], [1491, 449, 93848]]
wheels:
  axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
  max_momentum_nms: 400  # not in the paper; the tumble alone is 230
  max_torque_nm: 1000  # the paper states 0.82, but its runs seem to be unclipped
initial:
  rate_deg_s: [-0.04, -0.01, 0.14]
environment:
  sinusoids:
    - {amplitude_nm: [0, 0.2, 0], frequency_hz: 0.12}
    - {amplitude_nm: [0, 0.2, 0], frequency_hz: 0.66}
guidance: {kind: smooth, duration_s: 1886, alpha: 0.25}
control: {law: sliding_mode, k: 0.1, boundary_layer: 1, l1: 0.2, l2: 1, interval_s: 1}
timeline:
  - {at_s: 0, slew: {euler_deg: [40, 40, 40]}}
  - {at_s: 1086, inject: {unit: wheel1, fault: degraded, effectiveness: 0.7, ripple: 0.014, ripple_hz: 5}}
  - {at_s: 1086, inject: {unit: wheel2, fault: degraded, effectiveness: 0.7, ripple: 0.014, ripple_hz: 5}}
  - {at_s: 1086, inject: {unit: wheel3, fault: degraded, effectiveness: 0.7, ripple: 0.014, ripple_hz: 5}}
expect: {track_deg: 0.01, track_from_s: 1086}
