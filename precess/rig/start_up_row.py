"""A cycle before the flight, in the log's columns. The flight software does not run yet."""

from precess.rig.bench import Bench


def start_up_row(bench: Bench, time_zero: float) -> dict[str, float]:
    """`time_zero` is the bench's time at which the run began."""
    sensor = bench.sensor
    row = {"t_s": bench.time.now() - time_zero, "mode": 0.0, "skipped": 0.0}
    for part, value in zip("wxyz", sensor.attitude, strict=True):
        row[f"q{part}"] = row[f"imu_q{part}"] = value
    for axis, value in zip("xyz", sensor.gyro, strict=True):
        row[f"w{axis}_rad_s"] = row[f"imu_w{axis}_rad_s"] = value
    row["imu_stamp_s"], row["imu_valid"] = sensor.imu.sampled_at - time_zero, sensor.sound
    row["attitude_stamp_s"], row["attitude_valid"] = row["imu_stamp_s"], sensor.sound
    for gimbal in bench.gimbals:
        name, motor = gimbal.motor.name, gimbal.motor
        row[f"{name}_rad"] = row[f"{name}_meas_rad"] = gimbal.angle
        row[f"{name}_rate_rad_s"] = row[f"{name}_meas_rad_s"] = gimbal.rate
        row[f"{name}_cmd_rad_s"], row[f"{name}_powered"] = gimbal.demand(), motor.powered
        row[f"{name}_stamp_s"], row[f"{name}_valid"] = (
            gimbal.sampled_at - time_zero,
            not motor.fault,
        )
    for wheel in bench.wheels:
        name, motor = wheel.motor.name, wheel.motor
        row[f"{name}_nms"] = row[f"{name}_meas_nms"] = wheel.momentum()
        row[f"{name}_stamp_s"], row[f"{name}_valid"] = motor.sampled_at - time_zero, not motor.fault
    return row
