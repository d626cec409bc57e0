"""Lose two gimbals of four. The vehicle must go safe, and point again once one is repaired."""

import precess


def procedure(operator: precess.Operator) -> None:
    operator.assert_mode("active")
    operator.slew(10, 5, 5)
    operator.wait(0.5)
    operator.inject("gimbal1", "runaway")
    operator.wait_for_detection("gimbal1", "runaway", timeout_s=2)
    operator.assert_mode("degraded")
    operator.inject("gimbal2", "silent")
    operator.wait_for_detection("gimbal2", "silent", timeout_s=2)
    operator.assert_mode("safe", for_s=2)
    operator.assert_refused({"resume": {}}, because="three-axis control is gone")

    operator.clear("gimbal2")
    operator.restore("gimbal2")
    operator.resume()
    operator.wait_until_settled(timeout_s=90)
    operator.assert_mode("degraded")


if __name__ == "__main__":
    precess.run_procedure(procedure)
