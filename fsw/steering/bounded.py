"""Damped least squares with a bound on each gimbal's rate."""

from fsw.vector import (
    ZERO,
    ZERO_MATRIX,
    Vec3,
    add_outer,
    add_scaled,
    add_symmetric,
    clip,
    dot,
    inverse,
    scale,
    transform,
)


class Share:
    """One unit's part in the problem."""

    def __init__(self) -> None:
        self.column: Vec3 = ZERO
        self.rate = 0.0  # going in, the rate preferred; coming out, the answer
        self.weight = 0.0  # zero holds the rate where it is
        self.low = 0.0
        self.high = 0.0
        self.push = 0.0  # the part of the preferred rate that turns a wrong-way wheel round


def allocate(shares: list[Share], wanted: Vec3, damping: float) -> Vec3:
    """Minimise |A rates - wanted|² / damping + |rates - preferred|². Returns what is left unmet.

    The unit furthest past a bound is held there and the rest solved again: one pass a unit at most.
    """
    while True:
        gram, rest = ZERO_MATRIX, wanted
        for share in shares:
            gram = add_outer(gram, share.column, share.weight)
            rest = add_scaled(rest, share.column, -share.rate)
        multiplier = transform(inverse(add_symmetric(gram, damping, ZERO)), rest)
        worst, excess, bound = -1, 0.0, 0.0
        for index in range(len(shares)):
            share = shares[index]
            rate = share.rate + share.weight * dot(share.column, multiplier)
            held = clip(rate, share.low, share.high)
            if share.weight > 0.0 and abs(rate - held) > excess:
                worst, excess, bound = index, abs(rate - held), held
        if worst < 0:
            break
        shares[worst].rate, shares[worst].weight = bound, 0.0
    for share in shares:
        share.rate += share.weight * dot(share.column, multiplier)
    return scale(multiplier, damping)
