"""Figures that are allowed, but that are most likely a mistake."""

import math
from collections.abc import Iterator

from fsw.maths.vector import Mat3, Vec3
from precess.scenario.quantities import inertia_matrix
from precess.scenario.supervision import ExpectSettings
from precess.scenario.vehicle import SensorsSettings, SpacecraftSettings
from precess.scenario.world import TruthSettings

_ROUNDING = 0.01  # a flat plate is just possible, and its moments may have been rounded


def inertia_slips(spacecraft: SpacecraftSettings, truth: TruthSettings) -> Iterator[str]:
    if spacecraft.is_single_axis():  # the other two moments do not count, and are seldom known
        return
    for section, given in (("spacecraft", spacecraft.inertia_kgm2), ("truth", truth.inertia_kgm2)):
        if given is None:
            continue
        least, middle, most = _principal_moments(inertia_matrix(given))
        if most > (1 + _ROUNDING) * (least + middle):
            yield (
                f"{section}.inertia_kgm2: no body has this inertia: the principal moment "
                f"{most:.4g} exceeds the sum of the others, {least:.4g} and {middle:.4g}; "
                "check the figures and their unit"
            )


def settling_slips(
    expect: ExpectSettings, sensors: SensorsSettings, truth: TruthSettings
) -> Iterator[str]:
    if expect.settle_deg is None and expect.settle_within_s is None and not expect.each_slew:
        return
    source = truth.with_preset().attitude
    white = sensors.attitude_noise_deg if source.noise_deg is None else source.noise_deg
    noise = math.hypot(white * source.noise_scale, source.wander_deg)
    if (band := expect.settle_angle_deg()) < noise:
        yield (
            f"expect.settle_deg: {band:g}° is below the attitude source's noise of {noise:.3g}°, "
            f"so the vehicle may never count as settled; widen it to about {5 * noise:.2g}"
        )


def _principal_moments(inertia: Mat3) -> Vec3:
    """The least first. The cubic is solved in closed form, since a run need not import numpy."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = inertia
    mean = (xx + yy + zz) / 3
    x, y, z = xx - mean, yy - mean, zz - mean
    spread = math.sqrt((x * x + y * y + z * z + 2 * (xy * xy + xz * xz + yz * yz)) / 6)
    product = x * y * z + 2 * xy * xz * yz - x * yz * yz - y * xz * xz - z * xy * xy
    angle = math.acos(max(-1.0, min(1.0, product / (2 * spread**3 or 1.0)))) / 3
    least, middle, most = (
        mean + 2 * spread * math.cos(angle + n * math.tau / 3) for n in (1, 2, 0)
    )
    return least, middle, most
