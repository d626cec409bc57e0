"""Whether a gimbal turns on behind an encoder that stands still."""

from typing import Final

from fsw.faults.momentum_balance import MomentumBalance
from fsw.maths.vector import Vec3, add_scaled, dot, multiply, norm, sub, zeros

GYRO_MARGIN: Final = 8.0  # sigmas of the body's momentum that the unseen travel should amount to


class UnseenTravel:
    """If only the encoder has stopped, the model's travel turns up in the body's momentum."""

    def __init__(self, balance: MomentumBalance, wheel_momentum: float) -> None:
        self.travel = 0.0  # of the model, since the start
        self._balance = balance
        self._wheel_momentum = wheel_momentum
        self._plain_to_gyro = GYRO_MARGIN * balance.noise / wheel_momentum
        self._lever = 1.0  # the size of its column: by its wheel's speed, and about the free axes
        self._since = 0.0
        self._expected_before = 0.0
        self._creep = 0.0  # rad/s that were asked, and not seen, at the start
        self._momentum_before: Vec3 = zeros()
        self._torque_before: Vec3 = zeros()
        self._correlation = 0.0  # the two sums of a least-squares fit of momentum to that travel
        self._weight = 0.0

    def start(self, time: float, expected: float, creep: float) -> None:
        self._since, self._expected_before, self._creep = time, expected, creep
        self._momentum_before, self._torque_before = self._balance.smoothed, self._balance.torque
        self.travel = self._correlation = self._weight = 0.0

    def add(self, time: float, expected: float, column: Vec3) -> None:
        """Torque that was unexplained before will go on, and is no evidence.

        It may come from outside, from a wrong inertia, or from this gimbal's creep behind a frozen
        encoder. While the creep is most of the travel, it is the only evidence, and counts.
        """
        self.travel = travel = expected - self._expected_before
        column = multiply(column, self._balance.free_axes)
        waited, self._lever = time - self._since, norm(column)
        fresh = abs(travel - self._creep * waited)
        foresight = waited if fresh >= abs(travel) else waited * fresh / abs(travel)
        foreseen = add_scaled(self._momentum_before, self._torque_before, foresight)
        telling = travel - self._creep * foresight
        self._correlation += telling * dot(sub(foreseen, self._balance.momentum), column)
        self._weight += telling * telling * self._wheel_momentum * dot(column, column)

    def is_plain(self) -> bool:
        return abs(self.travel) * self._lever > self._plain_to_gyro

    def is_felt(self) -> bool:
        return self._correlation > 0.5 * self._weight
