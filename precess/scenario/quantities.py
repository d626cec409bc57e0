"""Kinds of value that several sections share."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from fsw.maths import quaternion
from fsw.maths.quaternion import Quat
from fsw.maths.vector import Mat3, Vec3, determinant, scale
from precess.inputs.settings import Settings

# The bounds are far beyond any vehicle, and keep the arithmetic clear of overflow.
Number = Annotated[float, Field(ge=-1e12, le=1e12)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]
UnitNumber = Annotated[int, Field(ge=1, le=16)]
Triple = tuple[Number, Number, Number]


def _not_vanishing(value: float) -> float:
    if value < 1e-12:
        raise ValueError(f"must be at least 1e-12, but is {value:g}")
    return value


Positive = Annotated[float, Field(gt=0, le=1e12), AfterValidator(_not_vanishing)]


OneOrEach = Positive | tuple[Positive, ...]


def one_each(key: str, given: float | tuple[float, ...], count: int) -> list[float]:
    values = list(given) if isinstance(given, tuple) else [given] * count
    if len(values) != count:
        raise ValueError(f"{key} needs one number, or {count} of them, but has {len(values)}")
    return values


def radians(degrees: Vec3) -> Vec3:
    return (math.radians(degrees[0]), math.radians(degrees[1]), math.radians(degrees[2]))


def inertia_matrix(given: Vec3 | Mat3) -> Mat3:
    """From the diagonal, or from three rows."""
    x, y, z = given
    if isinstance(x, tuple) and isinstance(y, tuple) and isinstance(z, tuple):
        return (x, y, z)
    assert not (isinstance(x, tuple) or isinstance(y, tuple) or isinstance(z, tuple))
    return ((x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z))


def _physical(given: Vec3 | Mat3) -> Vec3 | Mat3:
    rows = inertia_matrix(given)
    size = max(abs(value) for row in rows for value in row)
    for i, j in ((0, 1), (0, 2), (1, 2)):
        if abs(rows[i][j] - rows[j][i]) > 1e-9 * size:
            raise ValueError(
                f"must be symmetric, but row {i + 1} has {rows[i][j]:g} "
                f"where row {j + 1} has {rows[j][i]:g}"
            )
    x, y, z = (scale(row, 1.0 / max(size, 1e-12)) for row in rows)
    if size < 1e-12 or min(x[0], x[0] * y[1] - x[1] * y[0], determinant((x, y, z))) <= 1e-12:
        raise ValueError("must be positive definite: make every principal moment greater than zero")
    return given


Inertia = Annotated[Triple | tuple[Triple, Triple, Triple], AfterValidator(_physical)]


def _not_zero(value: Quat) -> Quat:
    if quaternion.length(value) < 1e-6:
        raise ValueError("must not be zero; no turn at all is [1, 0, 0, 0]")
    return value


Quaternion = Annotated[tuple[Number, Number, Number, Number], AfterValidator(_not_zero)]


class Attitude(Settings):
    euler_deg: Triple | None = Field(None, description="Roll, pitch and yaw of a 3-2-1 turn")
    quaternion: Quaternion | None = Field(None, description="w, x, y, z; body to reference")

    @model_validator(mode="after")
    def _given_once(self) -> Self:
        if self.euler_deg is not None and self.quaternion is not None:
            raise ValueError("give euler_deg or quaternion, not both")
        return self

    def attitude(self) -> Quat:
        if self.quaternion is not None:
            return quaternion.normalized(self.quaternion)
        return quaternion.from_euler(radians(self.euler_deg or (0.0, 0.0, 0.0)))


class Choice(Settings):
    """A section in which one key chooses what the others mean.

    It takes the keys of every choice, so that one `--set` can switch between them.
    """

    CHOOSER: ClassVar[str]
    KEYS: ClassVar[Mapping[str, tuple[str, ...]]]  # that each choice uses, beyond the common ones

    def ignored_keys(self) -> list[str]:
        used = self.KEYS[getattr(self, self.CHOOSER)]
        special = {key for keys in self.KEYS.values() for key in keys}
        return [
            key
            for key, field in type(self).model_fields.items()
            if key in special and key not in used and getattr(self, key) != field.default
        ]
