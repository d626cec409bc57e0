"""Silence the IMU twice. A short gap must be flown through, a long one must end in safe mode."""

import precess


def procedure(operator: precess.Operator) -> None:
    operator.assert_mode("active")
    operator.slew(10, 5, 5)
    operator.wait(0.5)
    operator.inject("imu", "silent", duration_s=0.3)
    operator.wait_for_detection("imu", "silent", timeout_s=1)
    operator.wait_until_settled(timeout_s=60)
    operator.assert_mode("active")

    operator.inject("imu", "silent")
    operator.wait_for_mode("safe", timeout_s=30)
    operator.assert_refused({"resume": {}}, because="the attitude is not known")
    operator.clear("imu")
    operator.wait(1)
    operator.resume()
    operator.wait_until_settled(timeout_s=60)
    operator.assert_mode("active")


if __name__ == "__main__":
    precess.run_procedure(procedure)
