"""A planned slew: the trajectory, and the feedback that holds the vehicle to it."""

from dataclasses import dataclass
from typing import Final

from fsw.commands import Command
from fsw.quaternion import Quat
from fsw.vector import Vec3

# A row of gains has a block of three for each of these, then one for each unit's motion.
BODY_BLOCKS: Final = 5  # attitude error, rate offset, and the three rows of the inertia misfit


@dataclass(frozen=True)
class Knot:
    """From one knot to the next, commands and gains change linearly."""

    time: float  # from the plan's start
    attitude: Quat
    rate: Vec3
    gimbals: list[Vec3]  # each unit's angle, rate and command
    gains: list[list[Vec3]]  # a row for the slope of each unit's command, then one for the pace


@dataclass(frozen=True)
class Plan(Command):
    target: Quat
    momentum: Vec3  # of the whole vehicle, in the reference frame
    spins: list[float]  # each wheel's momentum over the nominal
    shares: list[float]  # each gimbal's effectiveness; zero for one that is out
    knots: list[Knot]
