"""Jam each gimbal in turn: finish a slew without it, then repair it and take it back into use."""

import precess


def procedure(operator: precess.Operator) -> None:
    for unit in operator.assert_mode("active").units:
        gimbal = f"gimbal{unit.number}"
        operator.inject(gimbal, "stuck")
        operator.slew(10, 5, 5)  # about all three axes, so that every gimbal is asked to move
        operator.wait_for_detection(gimbal, "stuck", timeout_s=5)
        operator.wait_until_settled(timeout_s=60)
        operator.assert_mode("degraded")

        operator.clear(gimbal)
        operator.restore(gimbal)
        operator.slew(0, 0, 0)
        operator.wait_until_settled(timeout_s=60)
        operator.assert_mode("active")


if __name__ == "__main__":
    precess.run_procedure(procedure)
