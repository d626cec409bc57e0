# Three reaction wheels on ODrives, with a VectorNav VN-100
version: 1
links:
  can: {kind: can, interface: socketcan, channel: can0, bitrate: 1000000}
  imu: {kind: serial, port: /dev/ttyUSB0, baud: 921600}
imu:
  device: {driver: vectornav, link: imu}
  rate_hz: 200
  mounting_euler_deg: [180, 0, 0]   # the sensor's z axis points down, the body's up
  gyro_noise_deg_s: 0.035
  attitude_noise_deg: 0.01
wheels:                             # with no gimbals, speed_rpm is the highest speed either way
  - {drive: {driver: odrive, link: can, node: 1, firmware: 0.6}, inertia_kgm2: 0.0008, speed_rpm: 3600}
  - {drive: {driver: odrive, link: can, node: 2, firmware: 0.6}, inertia_kgm2: 0.0008, speed_rpm: 3600, sign: -1}
  - {drive: {driver: odrive, link: can, node: 3, firmware: 0.6}, inertia_kgm2: 0.0008, speed_rpm: 3600}
limits:
  tilt_deg: 25
  body_rate_deg_s: 20
  wheel_torque_nm: 0.1
  watchdog_s: 0.5
fault_injection: true
