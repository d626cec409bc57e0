"""Where each CMG sits in the body."""

import math

from fsw.maths.vector import Vec3, add_scaled, cross, scale, unit_vector


class Mount:
    """In body axes: a wheel points along `spin_axis` at angle 0, and `transverse_axis` at 90°."""

    def __init__(self, spin_axis: Vec3, transverse_axis: Vec3) -> None:
        self.spin_axis = spin_axis
        self.transverse_axis = transverse_axis
        self.gimbal_axis = cross(spin_axis, transverse_axis)

    def direction(self, angle: float) -> Vec3:
        return add_scaled(
            scale(self.spin_axis, math.cos(angle)), self.transverse_axis, math.sin(angle)
        )


def pyramid(skew: float, count: int = 4) -> list[Mount]:
    """Noumi et al., equation 3; other counts are spread evenly round the z axis."""
    return custom([math.tau * i / count for i in range(count)], [skew] * count)


def roof(skew: float, count: int = 4) -> list[Mount]:
    """The first half of the units share a gimbal axis that leans toward +x, and the rest -x."""
    return custom([0.0 if 2 * i < count else math.pi for i in range(count)], [skew] * count)


def box() -> list[Mount]:
    """Meschini et al., equation 9."""
    about_z = Mount((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))
    about_x = Mount((0.0, 0.0, -1.0), (0.0, 1.0, 0.0))
    return [about_z, about_z, about_x, about_x]


def twin() -> list[Mount]:
    """A scissored pair. The wheels are opposed along y, and turn toward z together."""
    return [Mount((0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), Mount((0.0, -1.0, 0.0), (0.0, 0.0, 1.0))]


def fixed(axis: Vec3) -> Mount:
    """Of a wheel with no gimbal, which stays at angle 0."""
    other = (1.0, 0.0, 0.0) if abs(axis[0]) < 0.5 else (0.0, 1.0, 0.0)
    return Mount(axis, unit_vector(cross(axis, other)))


def custom(azimuths: list[float], elevations: list[float]) -> list[Mount]:
    """Sivani, section 2.1. The elevation is measured down from the z axis."""
    mounts = []
    for azimuth, elevation in zip(azimuths, elevations, strict=True):
        cosine, sine = math.cos(azimuth), math.sin(azimuth)
        gimbal_axis = (
            cosine * math.sin(elevation),
            sine * math.sin(elevation),
            math.cos(elevation),
        )
        spin = (-sine, cosine, 0.0)
        mounts.append(Mount(spin, cross(gimbal_axis, spin)))
    return mounts
