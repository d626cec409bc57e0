# The default laws on 3,000 awkward vehicles: few units, end stops, slender bodies, faults.
cases: 3000
seed: 1
stop_when_settled_s: 5
scenario:
  duration_s: 900
  spacecraft: {inertia_kgm2: [1, 1, 1]}
  cluster: {geometry: {kind: box}, momentum_nms: 1, max_rate_rad_s: 1, max_accel_rad_s2: 1}
  sensors: {gyro_noise_deg_s: 0.0001, attitude_noise_deg: 0.0005, encoder_counts: 1048576}
  expect: {settle_deg: 0.01}
variables:
  size_kgm2: {log_uniform: [0.05, 100000]}  # the greatest moment of inertia
  slenderness: {log_uniform: [1, 25]}  # the greatest over the least
  least_kgm2: = size_kgm2 / slenderness
  middle_kgm2: {uniform: ["= max(size_kgm2 - least_kgm2, least_kgm2)", = size_kgm2]}
  cruise_deg_s: {log_uniform: [1.5, 10]}  # what two wheels are worth about the heaviest axis
  rate_limit_deg_s: {choice: [null, {uniform: [= 0.4 * cruise_deg_s, = 1.2 * cruise_deg_s]}]}
  gimbal_rate_rad_s: {uniform: [0.5, 3]}
  layout: {choice: [pyramid, box, roof, custom]}
  count: {integer: [3, 8]}
  units: = 4 if layout == 'box' else max(4, count + count % 2) if layout == 'roof' else count
  skew_deg: {uniform: [25, 65]}
  azimuths_deg: [&azimuth {uniform: [0, 360]}, *azimuth, *azimuth, *azimuth, *azimuth, *azimuth, *azimuth, *azimuth]
  elevations_deg: [&elevation {uniform: [20, 110]}, *elevation, *elevation, *elevation, *elevation, *elevation, *elevation, *elevation]
  stop_deg: {choice: [null, {uniform: [90, 180]}]}
  stored_wheels: {choice: [0, {uniform: [0, 1]}]}
  trouble: {choice: [none, none, shut_down, fault]}
  number: {integer: [1, = units]}
  fault: {choice: [stuck, degraded, runaway, encoder_frozen, encoder_bias, silent, spin_down]}
  fault_s: {uniform: [0, 30]}
  target: {rotation_deg: [1, 180]}
vary:
  spacecraft.inertia_kgm2:
    choice:
      - [= least_kgm2, = middle_kgm2, = size_kgm2]
      - [= size_kgm2, = least_kgm2, = middle_kgm2]
      - [= middle_kgm2, = size_kgm2, = least_kgm2]
  spacecraft.max_rate_deg_s: = rate_limit_deg_s
  truth.inertia_scale: [{uniform: [0.95, 1.05]}, {uniform: [0.95, 1.05]}, {uniform: [0.95, 1.05]}]
  cluster.geometry: >
    = {'kind': 'box'} if layout == 'box'
    else {'kind': layout, 'units': units, 'skew_deg': skew_deg} if layout != 'custom'
    else {'kind': layout, 'azimuth_deg': azimuths_deg[:units], 'elevation_deg': elevations_deg[:units]}
  cluster.momentum_nms: = size_kgm2 * radians(cruise_deg_s) / 2
  cluster.max_rate_rad_s: = gimbal_rate_rad_s
  cluster.max_accel_rad_s2: {log_uniform: [= gimbal_rate_rad_s, = 10 * gimbal_rate_rad_s]}
  cluster.servo_bandwidth_rad_s: {choice: [null, {log_uniform: [1.4, 5]}, {log_uniform: [5, 50]}]}
  cluster.shut_down: = [number] if trouble == 'shut_down' and units > 3 else []
  # A box's pairs cancel with their wheels opposed, so its stops are set about those angles.
  cluster.travel_deg: >
    = None if stop_deg == None else [-stop_deg, stop_deg] if layout != 'box'
    else [[90 - stop_deg, 90 + stop_deg], [-90 - stop_deg, -90 + stop_deg]] * 2
  initial.gimbal_deg: {holding: = stored_wheels}
  # A fault may send the vehicle safe, so an operator resumes once it is over.
  timeline: >
    = [{'at_s': 0, 'slew': {'quaternion': target}}] + ([] if trouble != 'fault' else [
    {'at_s': fault_s, 'inject': {'unit': f"{'wheel' if fault == 'spin_down' else 'gimbal'}{number}", 'fault': fault}},
    {'at_s': fault_s + 25, 'resume': {}}])
checks:
  # The excuse comes from the plant and the injected fault, never from the flight software.
  settles: {holds: settled, rate: 0.995, unless: rest_clearance < 0.1}
  never goes safe by its own doing:
    holds: not went_safe or (trouble == 'fault' and fault_s <= safe_at_s <= fault_s + 25)
    unless: rest_clearance < 0.1
  says so if it does not settle: {holds: settled or stalls > 0 or went_safe}
