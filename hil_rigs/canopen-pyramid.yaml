# Four CMGs on eight CiA 402 drives, with a VectorNav VN-100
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
gimbals:
  - drive: {driver: canopen, link: can, node: 1, mode: cyclic, encoder_counts: 4096}
    gear_ratio: 100
  - drive: {driver: canopen, link: can, node: 2, mode: cyclic, encoder_counts: 4096}
    gear_ratio: 100
    sign: -1
  - drive: {driver: canopen, link: can, node: 3, mode: cyclic, encoder_counts: 4096}
    gear_ratio: 100
  - drive: {driver: canopen, link: can, node: 4, mode: cyclic, encoder_counts: 4096}
    gear_ratio: 100
    sign: -1
wheels:
  - {drive: {driver: canopen, link: can, node: 5}, inertia_kgm2: 0.000716, speed_rpm: 4000}
  - {drive: {driver: canopen, link: can, node: 6}, inertia_kgm2: 0.000716, speed_rpm: 4000}
  - {drive: {driver: canopen, link: can, node: 7}, inertia_kgm2: 0.000716, speed_rpm: 4000}
  - {drive: {driver: canopen, link: can, node: 8}, inertia_kgm2: 0.000716, speed_rpm: 4000}
limits:
  tilt_deg: 25
  body_rate_deg_s: 20
  gimbal_rate_rad_s: 1.5
  gimbal_accel_rad_s2: 10
  spin_up_s: 5                      # 60 mN m at each wheel
  watchdog_s: 0.5
fault_injection: true
