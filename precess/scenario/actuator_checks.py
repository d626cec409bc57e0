"""Whether a vehicle's actuators can fly it, and whether the laws that it names apply to them."""

from collections.abc import Iterable

from fsw.maths.vector import Vec3
from precess.inputs.errors import SectionsError
from precess.scenario.laws import GuidanceSettings, SteeringSettings
from precess.scenario.vehicle import ClusterSettings, InitialSettings, SpacecraftSettings
from precess.scenario.wheels import ReactionWheelSettings
from precess.scenario.world import TruthSettings


def check_enough_actuators(
    spacecraft: SpacecraftSettings,
    cluster: ClusterSettings | None,
    wheels: ReactionWheelSettings | None,
) -> None:
    free = spacecraft.free_mask()
    remedy = "add more, or give spacecraft.free_axes for a single-axis table"
    if cluster is not None:
        inputs = cluster.count() * (2 if cluster.wheel_torque_nm else 1)
        if inputs + (len(wheels.axes) if wheels else 0) < sum(free):
            raise SectionsError("cluster.geometry", f"has too few units for three axes; {remedy}")
    elif wheels and _rank(wheels.unit_axes(), free) < sum(free):
        raise SectionsError("wheels.axes", f"cannot turn the body about every free axis; {remedy}")


def _rank(axes: list[Vec3], free: Vec3) -> int:
    import numpy as np  # slow to load, and few scenarios need it

    return int(np.linalg.matrix_rank(np.array(axes) * free, 1e-3))


def check_laws_apply(
    spacecraft: SpacecraftSettings,
    cluster: ClusterSettings | None,
    wheels: ReactionWheelSettings | None,
    guidance: GuidanceSettings,
    steerings: Iterable[tuple[str, SteeringSettings]],
) -> None:
    """The planner and the papers' laws know three axes, and gimbals on wheels of fixed speed."""
    commanded = wheels is not None or bool(cluster and cluster.wheel_torque_nm)
    if not commanded and not spacecraft.is_single_axis():
        return
    lack = "commands no wheel" if commanded else "needs three free axes"
    if guidance.kind == "optimal":
        raise SectionsError("guidance.kind", f"optimal {lack}; use agile, smooth, step or table")
    for key, steering in steerings:
        if steering.law != "allocator" and (commanded or steering.law != "custom"):
            raise SectionsError(f"{key}.law", f"{steering.law} {lack}; use allocator")
        if steering.null_motion:
            raise SectionsError(
                f"{key}.null_motion", f"{lack}; leave it out, as allocator has its own"
            )


def check_wheel_momenta(
    cluster: ClusterSettings | None,
    wheels: ReactionWheelSettings | None,
    initial: InitialSettings,
    truth: TruthSettings,
) -> None:
    true, given = truth.momentum_nms, initial.wheel_nms
    if cluster and isinstance(true, tuple) and len(true) != cluster.count():
        raise SectionsError("truth.momentum_nms", f"needs one number, or {cluster.count()} of them")
    count = (cluster.count() if cluster else 0) + (len(wheels.axes) if wheels else 0)
    if count and isinstance(truth.units, tuple) and len(truth.units) != count:
        text = f"needs {count} values, one for each unit, but has {len(truth.units)}"
        raise SectionsError("truth.units", text)
    if given is None:
        return
    limits = wheels.max_momenta() if wheels else []
    if len(given) != len(limits):
        text = f"needs one number for each reaction wheel, and there are {len(limits)}"
        raise SectionsError("initial.wheel_nms", text)
    if any(abs(momentum) > most for momentum, most in zip(given, limits, strict=True)):
        raise SectionsError("initial.wheel_nms", "start each wheel within wheels.max_momentum_nms")
