"""The section on reaction wheels."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fsw.maths.vector import Vec3, norm, unit_vector
from precess.inputs.settings import Settings
from precess.scenario.quantities import OneOrEach, Triple, one_each


class ReactionWheelSettings(Settings):
    """Wheels on fixed axes, in place of a cluster or beside it. Their numbers follow its units'."""

    axes: Annotated[tuple[Triple, ...], Field(min_length=1, max_length=8)] = Field(
        description="Of each wheel, in body axes; their lengths do not count"
    )
    max_momentum_nms: OneOrEach = Field(description="Either way: one number, or one for each wheel")
    max_torque_nm: OneOrEach = Field(description="One number, or one for each wheel")

    @model_validator(mode="after")
    def _fits_its_wheels(self) -> Self:
        for number, axis in enumerate(self.axes, start=1):
            if norm(axis) < 1e-9:
                raise ValueError(f"axis {number} has no direction; write one such as [0, 0, 1]")
        self.max_momenta()
        self.max_torques()
        return self

    def unit_axes(self) -> list[Vec3]:
        return [unit_vector(axis) for axis in self.axes]

    def max_momenta(self) -> list[float]:
        return one_each("max_momentum_nms", self.max_momentum_nms, len(self.axes))

    def max_torques(self) -> list[float]:
        return one_each("max_torque_nm", self.max_torque_nm, len(self.axes))
