"""Falls silent, while nothing turns yet, and sees every drive give up by itself."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from hal.device import Motor

GRACE = 0.5  # s for a drive to report that its watchdog has expired
SWITCH_OFF_TIME = 0.15  # s for the drives to report that they are off
ENABLE_IT = "enable its watchdog, with a timeout of at most limits.watchdog_s"


class Cycles(Protocol):
    def __call__(self, seconds: float, transmit: bool = True) -> Iterator[float]: ...


def prove_watchdogs(
    motors: Sequence[Motor],
    cycles: Cycles,
    watchdog_s: float,
    each_silent_cycle: Callable[[], None] = lambda: None,
) -> None:
    """The motors must be ready. Unless one is refused, they are left off and connected anew."""
    for _ in cycles(1.1 * watchdog_s + 0.1, transmit=False):
        each_silent_cycle()
    # Asked before the next cycle, whose stop would do the watchdog's work.
    still_on = {motor: why for motor in motors if (why := motor.why_still_on())}
    if not (still_on or any(all(motor.fault for motor in motors) for _ in cycles(GRACE))):
        still_on = {motor: ENABLE_IT for motor in motors if not motor.fault}
    for careless, remedy in still_on.items():
        raise careless.error(
            f"it stayed on through {watchdog_s:g} s of silence, so it would not stop if this host "
            f"were lost; {remedy}"
        )
    for motor in motors:
        motor.switch(False)
    for _ in cycles(SWITCH_OFF_TIME):
        pass
    for motor in motors:
        motor.connect()
        motor.errors.clear()  # the drill's own
