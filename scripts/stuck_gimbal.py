"""Jam a gimbal in mid-slew. The flight software must name it and finish on the others."""

import precess


def procedure(operator: precess.Operator) -> None:
    operator.assert_mode("active")
    operator.slew(30, 0, 0)
    moving = operator.wait_for(lambda status: status.error_deg < 27, 30, "the slew to get going")
    # A gimbal that nobody asks to move cannot be seen to be stuck, so take the busiest.
    gimbal = f"gimbal{max(moving.units, key=lambda unit: abs(unit.rate_rad_s)).number}"
    operator.inject(gimbal, "stuck")
    operator.wait_for_detection(gimbal, "stuck", timeout_s=2)
    operator.wait_until_settled(timeout_s=90)
    operator.assert_mode("degraded")


if __name__ == "__main__":
    precess.run_procedure(procedure)
