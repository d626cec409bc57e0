"""Slews on reaction wheels about a principal axis, over the least time that the wheels allow.

    python benchmarks/wheel_slews.py

That is the time of a bang-bang turn, with a coast if the wheels fill. The most torque and momentum
about the axis come from a linear program.
"""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

import precess
from precess.session.batch import fly
from precess.session.session import Session

LAYOUTS = {
    "three": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "three and a skew one": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]],
    "pyramid": [[1, 0, 0.7], [0, 1, 0.7], [-1, 0, 0.7], [0, -1, 0.7]],
}
INERTIA, MOMENTUM, TORQUE = [50.0, 60.0, 40.0], 4.0, 0.2


def wheels_worth(axes: list[list[float]], axis: int) -> float:
    """How many wheels' torque or momentum they give about a body axis, and none about another."""
    columns = (np.array(axes) / np.linalg.norm(axes, axis=1, keepdims=True)).T
    others = np.delete(columns, axis, 0)
    return -float(linprog(-columns[axis], A_eq=others, b_eq=[0, 0], bounds=(-1, 1)).fun)


def time_ratio(axes: list[list[float]], axis: int, angle_deg: float) -> float:
    angle, share = math.radians(angle_deg), wheels_worth(axes, axis) / INERTIA[axis]
    acceleration, top_rate = TORQUE * share, MOMENTUM * share
    peak = min(math.sqrt(angle * acceleration), top_rate)
    turn = [math.cos(0.5 * angle), *(math.sin(0.5 * angle) * np.eye(3)[axis]).tolist()]
    changes = {
        "spacecraft.inertia_kgm2": INERTIA,
        "wheels": {"axes": axes, "max_momentum_nms": MOMENTUM, "max_torque_nm": TORQUE},
        "timeline.0.slew": {"quaternion": turn},
        "duration_s": 200,
    }
    settled = fly(Session(precess.load("reaction-wheels", changes)), 5.0).settling_time_s
    return (settled or math.inf) / (angle / peak + peak / acceleration)


def main() -> None:
    angles = (1, 5, 20, 60, 120, 179)
    print(f"{'':26}", *(f"{angle:5}°" for angle in angles))
    for (name, axes), axis in itertools.product(LAYOUTS.items(), range(3)):
        ratios = (f"{time_ratio(axes, axis, angle):6.2f}" for angle in angles)
        print(f"{name:22}{'xyz'[axis]:4}", *ratios)


if __name__ == "__main__":
    main()
