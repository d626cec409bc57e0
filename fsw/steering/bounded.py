"""Least squares with a cost and bounds on each input, solved exactly by an active-set method."""

from typing import Final

from fsw.maths.vector import Mat3, Vec3, add_outer, add_scaled, clip, dot, is_finite, solve, zeros

PASSES: Final = 6  # for each input, at most; random problems with 16 inputs needed over 4


class Input:
    """One thing that an actuator can be asked for: a column of the Jacobian, bounds and a cost."""

    def __init__(self) -> None:
        self.column: Vec3 = zeros()
        self.cost = 1.0  # of the square of its distance from the preferred value
        self.preferred = 0.0
        self.low = 0.0
        self.high = 0.0
        self.value = 0.0  # the answer
        self.side = 0.0  # the bound that holds it, 1 or -1; zero if it is free
        self.aim = 0.0  # where it would go if it were free


def allocate(inputs: list[Input], wanted: Vec3) -> Vec3:
    """Minimise |wanted - sum(column value)|² + sum(cost (value - preferred)²) within the bounds.

    Returns what is left unmet. It starts from the last answer, so one pass is usually enough. Each
    pass keeps the bounds and lowers the cost, so the answer is sound even if the passes run out.
    """
    for each in inputs:
        if each.low >= each.high:
            each.side = 1.0
        start = each.value if each.side == 0.0 else each.high if each.side > 0.0 else each.low
        each.value = clip(start if is_finite(start) else 0.0, each.low, each.high)
    unmet = wanted
    for _ in range(PASSES * len(inputs)):
        unmet = _unmet_with_these_held(inputs, wanted)
        if _step(inputs, unmet):
            break
    return unmet


def leak(inputs: list[Input], leaning: list[Input]) -> Vec3:
    """What the preferred values of some inputs would add to the answer's sum, bounds aside."""
    system: Mat3 = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    push = zeros()
    for each in inputs:
        if each.low < each.high:
            system = add_outer(system, each.column, 1.0 / each.cost)
    for each in leaning:
        if each.low < each.high:
            push = add_scaled(push, each.column, each.preferred)
    return solve(system, push)


def _unmet_with_these_held(inputs: list[Input], wanted: Vec3) -> Vec3:
    """A free input is preferred + column . unmet / cost, which leaves three equations."""
    system: Mat3 = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    for each in inputs:
        if each.side == 0.0:
            system = add_outer(system, each.column, 1.0 / each.cost)
            wanted = add_scaled(wanted, each.column, -each.preferred)
        else:
            wanted = add_scaled(wanted, each.column, -each.value)
    return solve(system, wanted)


def _step(inputs: list[Input], unmet: Vec3) -> bool:
    """Go until a bound is in the way and hold that, or else release one. True at the optimum."""
    share, blocked, pull, released = 1.0, -1, 1e-9, -1
    for index, each in enumerate(inputs):
        aim = each.aim = each.preferred + dot(each.column, unmet) / each.cost
        if each.side != 0.0:
            inward = each.side * (each.value - aim)
            if inward > pull and each.low < each.high:
                pull, released = inward, index
        elif aim < each.low or aim > each.high:
            reached = (clip(aim, each.low, each.high) - each.value) / (aim - each.value)
            if reached < share:
                share, blocked = reached, index
    for each in inputs:
        if each.side == 0.0:
            each.value = clip(each.value + share * (each.aim - each.value), each.low, each.high)
    if blocked >= 0:
        held = inputs[blocked]
        held.side = 1.0 if held.aim > held.high else -1.0
        held.value = clip(held.aim, held.low, held.high)
    elif released >= 0:
        inputs[released].side = 0.0
    return blocked < 0 and released < 0
