"""The two motions of a calibration. Both are part of the start-up, so any trouble ends them."""

import math

import numpy as np

from fsw import events
from fsw.maths.vector import norm
from precess.inputs.errors import InputError
from precess.rig.bench import Bench
from precess.rig.calibration.trace import Array, MotionTrace
from precess.rig.constraints import MOMENTUM_TOLERANCE
from precess.rig.file import Rig
from precess.rig.interlocks import Say
from precess.rig.parts import Gimbal
from precess.rig.wiggle import Cycles
from precess.scenario.model import Scenario

# Shares of the rate limit: steps up and down while it turns, and reversals of two sizes.
LEVELS = (0.3, 0.6, 0.35, -0.3, -0.6, -0.35, 0.25, -0.25)
STEP_TIME = 0.25  # s, or
STEP_LAGS = 6.0  # so many of the servo's declared lags
ROUNDS = 5
LARGEST_SWING = math.radians(25.0)
MARGIN = math.radians(8.0)  # from the ends of the travel, where the limiter would slow it

SWAY_TIME = 60.0
TONES = (0.27, 0.73)  # Hz; above a table's swing, and below its flexing
LARGEST_TONE = math.radians(6.0)
TABLE_SHARE = 0.07  # of the body rate limit, that one tone of one gimbal gives the table
GIMBAL_SHARE = 0.35  # the same of the gimbal's limits
SWELLS = 3  # times that the sway grows and fades; play is the part that does not grow with it
FAINTEST = 0.25
NULL_REACH = math.radians(55.0)
NULL_GAIN = 0.5  # 1/s; far below the tones
DAMPING = 1.0  # 1/s, of the table's rate
REGULARISATION = 0.05  # of the Jacobian's inverse, since the null motion may cross a singularity


def without_flight(scenario: Scenario) -> Scenario:
    """Its vehicle and its world. No command of its timeline may act during the shut-down."""
    flight = ("timeline", "expect", "guidance")
    return Scenario.from_dict({k: v for k, v in scenario.resolved().items() if k not in flight})


def check_can_calibrate(scenario: Scenario, rig: Rig, rig_name: str) -> None:
    """Raises InputError. The sway and its fit know only three axes, and CMGs that are alike."""
    if not rig.gimbals:
        raise InputError(
            f"{rig_name}: has no gimbals to calibrate; precess identify measures the table against "
            "its reaction wheels"
        )
    momenta = scenario.cluster.momenta() if scenario.cluster else []
    alike = len(momenta) >= 3 and max(momenta) < (1.0 + 2.0 * MOMENTUM_TOLERANCE) * min(momenta)
    if rig.checks.wiggle and (scenario.spacecraft.is_single_axis() or scenario.wheels or not alike):
        raise InputError(
            f"{rig_name}: zeros and momenta can be measured only on a three-axis table with three "
            "or more equal CMGs and no reaction wheels; to measure the gimbals' servos alone, set "
            "checks.wiggle to false in a copy of the rig file"
        )


class CalibrationMotions:
    """Each trace is kept only if its motion came to its end."""

    def __init__(self) -> None:
        self.steps: MotionTrace | None = None
        self.sway: MotionTrace | None = None

    def with_wheels_at_rest(self, bench: Bench, cycles: Cycles, say: Say) -> None:
        """Steps of rate. The table feels next to nothing, and puts no load on the gimbals."""
        say(events.CALIBRATING, "stepping each gimbal's rate, with the wheels at rest")
        cluster, period, trace = bench.vehicle.cluster, bench.vehicle.period, MotionTrace()
        ramp = cluster.max_rate / cluster.max_accel
        each = max(10, round(max(STEP_TIME, STEP_LAGS * cluster.lag, ramp) / period))
        swing = cluster.max_rate * each * period * float(np.cumsum(LEVELS).max())
        sizes = {}
        for gimbal in bench.gimbals:
            below, above = _room(bench, gimbal)
            share = min(1.0, min(max(below, above), LARGEST_SWING) / swing)
            sizes[gimbal.index] = math.copysign(share * cluster.max_rate, above - below)
        for count, _ in enumerate(cycles(ROUNDS * len(LEVELS) * each * period)):
            level = LEVELS[count // each % len(LEVELS)]
            bench.turn_gimbals({index: level * size for index, size in sizes.items()})
            trace.add(bench)
        self.steps = trace

    def with_wheels_turning(self, bench: Bench, cycles: Cycles, say: Say) -> None:
        """Each gimbal sways at two tones of its own, so that one fit can tell them all apart.

        A slow null motion shows each wheel from many sides, which separates its zero from the
        table's inertia. The table's rate is damped and its attitude is free, so it stores little.
        """
        say(events.CALIBRATING, f"swaying the gimbals for {SWAY_TIME:g} s; the table will rock")
        vehicle, count, trace = bench.vehicle, len(bench.gimbals), MotionTrace()
        tones = math.tau * np.geomspace(*TONES, 2 * count).reshape(2, count)
        amplitude = _tone_amplitude(bench, float(tones.max()))
        room = min(min(_room(bench, gimbal)) for gimbal in bench.gimbals) - 2.0 * amplitude
        reach = min(NULL_REACH, max(room, 0.0)) if count > 3 else 0.0
        null_motion = _NullMotion(bench)
        damping = DAMPING * np.array(vehicle.inertia) / vehicle.cluster.momentum
        for elapsed in cycles(SWAY_TIME):
            angles, phase = _angles(bench), math.tau * elapsed / SWAY_TIME
            swell = 1.0 - (1.0 - FAINTEST) * math.cos(0.5 * SWELLS * phase) ** 2
            rates = swell * amplitude * (tones * np.cos(tones * elapsed)).sum(axis=0)
            rates += _inverse(_jacobian(bench, angles)) @ (damping @ bench.sensor.rate)
            if reach:
                rates += null_motion.rates(angles, reach * math.sin(phase))
            indices = (gimbal.index for gimbal in bench.gimbals)
            bench.turn_gimbals(dict(zip(indices, rates.tolist(), strict=True)))
            trace.add(bench)
        self.sway = trace


class _NullMotion:
    """It follows the drawn cluster's path. The swaying one would branch off at a singularity."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._angles = self._path = _angles(bench)
        self._direction = np.linalg.svd(_jacobian(bench, self._path))[2][-1]
        self._along = 0.0

    def rates(self, angles: Array, goal: float) -> Array:
        """`goal` is how far along the path to be, as the turn of the gimbal that moves most."""
        jacobian = _jacobian(self._bench, self._path)
        direction = self._direction - _inverse(jacobian) @ (jacobian @ self._direction)
        self._direction = direction = direction / np.abs(direction).max()
        step = float(direction @ (angles - self._angles) / (direction @ direction))
        self._angles, self._path = angles, self._path + step * direction
        self._along += step
        return np.asarray(direction * NULL_GAIN * (goal - self._along))


def _room(bench: Bench, gimbal: Gimbal) -> tuple[float, float]:
    """Below and above where it is."""
    lowest, highest = bench.travel[gimbal.index]
    below, above = gimbal.angle - lowest - MARGIN, highest - gimbal.angle - MARGIN
    return min(below, math.pi), min(above, math.pi)


def _tone_amplitude(bench: Bench, frequency: float) -> float:
    vehicle, cluster = bench.vehicle, bench.vehicle.cluster
    per_radian = cluster.momentum / min(map(norm, vehicle.inertia))
    return min(
        LARGEST_TONE,
        TABLE_SHARE * math.radians(bench.rig.limits.body_rate_deg_s) / per_radian,
        GIMBAL_SHARE * min(cluster.max_rate / frequency, cluster.max_accel / frequency**2),
    )


def _angles(bench: Bench) -> Array:
    return np.array([gimbal.angle for gimbal in bench.gimbals])


def _jacobian(bench: Bench, angles: Array) -> Array:
    mounts = (bench.vehicle.cluster.units[gimbal.index].mount for gimbal in bench.gimbals)
    ahead = (angles + 0.5 * math.pi).tolist()
    return np.array([mount.direction(to) for mount, to in zip(mounts, ahead, strict=True)]).T


def _inverse(jacobian: Array) -> Array:
    squared = jacobian @ jacobian.T + REGULARISATION * np.eye(3)
    return np.asarray(np.linalg.solve(squared, jacobian).T, dtype=float)
