# A scissored pair with Dynamixel gimbals and ODrive wheels, on a single-axis table
version: 1
links:
  servos: {kind: serial, port: /dev/ttyUSB0, baud: 1000000}
  can: {kind: can, interface: slcan, channel: /dev/ttyACM0, bitrate: 1000000}
  imu: {kind: serial, port: /dev/ttyUSB1, baud: 921600}
imu:
  device: {driver: xsens, link: imu, reference: enu}
  rate_hz: 200
  gyro_noise_deg_s: 0.05
  attitude_noise_deg: 0.01
gimbals:
  - {drive: {driver: dynamixel, link: servos, id: 1, model: 1020}, zero_deg: 180}
  - {drive: {driver: dynamixel, link: servos, id: 2, model: 1020}, zero_deg: 180}
wheels:
  - {drive: {driver: odrive, link: can, node: 1, firmware: 0.6}, inertia_kgm2: 0.00053, speed_rpm: 3600}
  - {drive: {driver: odrive, link: can, node: 2, firmware: 0.6}, inertia_kgm2: 0.00053, speed_rpm: 3600}
limits:
  tilt_deg: 15                      # it cannot tilt, unless it falls over
  body_rate_deg_s: 30
  gimbal_rate_rad_s: 1.5
  gimbal_accel_rad_s2: 10
  gimbal_travel_deg: [-85, 85]      # at 90° the pair would be singular
  spin_up_s: 5
  watchdog_s: 0.5
fault_injection: true
