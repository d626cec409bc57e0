"""Turns each gimbal a little, and asks the IMU whether the table answered as it should.

An encoder agrees with its own motor however the two are wired, so only the table can tell. It can
tell only with the wheels turning; they turn so slowly that a mistake cannot throw it about.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from fsw import events
from fsw.maths.vector import Vec3, clip, cross, dot, multiply, norm, scale, sub, transform, vec3
from fsw.ports import AbortError
from hal.device import Motor
from precess.rig.bench import Bench
from precess.rig.gyro_survey import survey_gyro
from precess.rig.interlocks import Say
from precess.rig.parts import RECENT, Gimbal

AMPLITUDE = math.radians(10.0)
TABLE_RATE = math.radians(1.2)  # that one wheel's momentum would give the table,
NOISE_MARGIN = 30.0  # or so many times the gyro's declared noise
FASTEST = 0.1  # of the body rate limit, however noisy the gyro is found to be
REST = 0.15  # s before and after
LONGEST_DELAY = 0.12  # s by which the IMU may trail the encoders; far less than half a wiggle
TRIES = 4  # wiggles at most, while noise could explain a wrong answer
LARGEST_SCATTER = 0.25  # of their mean, as a share of the expected answer
LARGEST_ANGLE = math.radians(25.0)  # between the answer and what was expected
SIZE_FACTOR = 1.8
LEAST_LEVERAGE = 0.3  # of a unit's torque, that must be about a free axis for its answer to show

Cycles = Callable[[float], Iterator[float]]


def wheel_speed(bench: Bench) -> float:
    return min(1.0, telling_momentum(bench) / bench.vehicle.cluster.momentum)


def telling_momentum(bench: Bench) -> float:
    """Enough to show through the gyro's noise, and too little to throw the table about."""
    vehicle = bench.vehicle
    fastest = FASTEST * math.radians(bench.rig.limits.body_rate_deg_s)
    measured = min(0.5 * NOISE_MARGIN * bench.sensor.noise, fastest)
    rate = max(TABLE_RATE, NOISE_MARGIN * vehicle.sensors.gyro_noise, measured)
    return rate * max(map(norm, vehicle.inertia))


def mean_rate(bench: Bench) -> Vec3:
    """Of the gyro's recent samples, in which noise and vibration cancel."""
    rates = [sample.rate for sample in bench.sensor.recent] or [bench.sensor.gyro]
    return vec3(np.mean(rates, axis=0).tolist())


def check_wiring(bench: Bench, cycles: Cycles, rate_before_spinning: Vec3, say: Say) -> None:
    sensor, momentum = bench.sensor, bench.wheels[0].demand * bench.vehicle.cluster.momentum
    for _ in cycles(RECENT):
        bench.turn_gimbals({})
    kick = transform(bench.vehicle.inertia, sub(mean_rate(bench), rate_before_spinning))
    if sensor.has_recent():  # vibration comes only now
        sensor.noise, speed = survey_gyro(sensor.recent).noise, bench.wheels[0].demand
        text = f"with the wheels at {speed:.0%}: gyro noise {math.degrees(sensor.noise):.3f}°/s"
        say(events.GYRO_MEASURED, text, sensor.imu.name)
    # A reversed unit has set the table drifting toward its limit, so the suspect goes first.
    gimbals = sorted(bench.gimbals, key=lambda g: not _explains(bench, g, kick, momentum))
    check_mounting(bench, [_check_gimbal(bench, gimbal, cycles) for gimbal in gimbals])
    # About one axis, an answer's direction says nothing of a wrong zero. Only this does.
    single_axis = sum(bench.vehicle.cluster.free_axes) < 3.0
    if norm(kick) > momentum * (math.sin(LARGEST_ANGLE) if single_axis else 1.0):
        raise AbortError(
            "wheels: their momenta do not cancel at the starting angles; "
            "check each gimbal's sign and zero_deg"
        )


def check_mounting(bench: Bench, answers: list[tuple[Vec3, Vec3]]) -> None:
    """By the rotation that best takes each expected answer to the one seen (Wahba's problem).

    An answer near that rotation's axis hardly moves, so each alone may pass.
    """
    left, sizes, right = np.linalg.svd(sum(np.outer(seen, expected) for seen, expected in answers))
    if sizes[1] <= 0.1 * sizes[0]:  # all are about one axis
        return
    left[:, 2] *= np.linalg.det(left @ right)
    turn = math.acos(clip(0.5 * (float(np.trace(left @ right)) - 1.0), -1.0, 1.0))
    if turn > LARGEST_ANGLE:
        raise bench.sensor.imu.error(
            f"the wiggles were answered as if it were turned by {math.degrees(turn):.0f}°; "
            "check imu.mounting_euler_deg"
        )


def free_part(bench: Bench, momentum: Vec3) -> Vec3:
    """A single-axis bearing takes the rest."""
    return multiply(momentum, bench.vehicle.cluster.free_axes)


def is_along(seen: Vec3, expected: Vec3) -> bool:
    return dot(expected, seen) > norm(expected) * norm(seen) * math.cos(LARGEST_ANGLE)


def check_answer(
    bench: Bench,
    motor: Motor,
    wiggle: Callable[[], tuple[Vec3, Vec3, float]],
    mistake_in: Callable[[Vec3], str],
) -> tuple[Vec3, Vec3]:
    """`wiggle` returns an answer, what was expected, and its sigma. This returns the first two.

    A plain mistake ends it at once, since it may also have set the table drifting.
    """
    answers = []
    for count in range(1, TRIES + 1):
        answer, expected, sigma = wiggle()
        answers.append(answer)
        seen = vec3(np.mean(answers, axis=0).tolist())
        if not (mistake := mistake_in(seen)):
            return seen, expected
        doubt = 3.0 * sigma / math.sqrt(count)
        if norm(sub(seen, expected)) > math.sin(LARGEST_ANGLE) * norm(expected) + doubt:
            raise motor.error(mistake)
    if math.sqrt(np.var(answers, axis=0, ddof=1).sum() / TRIES) > LARGEST_SCATTER:
        raise bench.sensor.imu.error(
            f"the table shakes too much to show how {motor.name} is wired; "
            "balance the wheels, or mount the IMU on dampers"
        )
    raise motor.error(mistake)


def answer_to(
    bench: Bench, moves: dict[float, float], rates: dict[float, Vec3]
) -> tuple[Vec3, float]:
    """The momentum that the body loses for each unit of a move, and its sigma. Keys are times."""
    inertia, leverage = bench.vehicle.inertia, np.std(list(moves.values())) * math.sqrt(len(rates))
    sigma = max(map(norm, inertia)) * bench.sensor.noise / float(leverage)
    return scale(transform(inertia, _per_unit(moves, rates)), -1.0), sigma


def _explains(bench: Bench, gimbal: Gimbal, kick: Vec3, momentum: float) -> bool:
    """Whether this gimbal or its wheel, if reversed, would have given the table this momentum."""
    unit = bench.vehicle.cluster.units[gimbal.index]
    meant, seen = unit.mount.direction(gimbal.angle), scale(kick, 1.0 / momentum)
    kicks = scale(meant, 2.0), sub(meant, unit.mount.direction(-gimbal.angle))
    felt = [free_part(bench, scale(each, unit.nominal_ratio)) for each in kicks]
    return any(norm(sub(seen, each)) < 0.4 * norm(each) for each in felt)


def _check_gimbal(bench: Bench, gimbal: Gimbal, cycles: Cycles) -> tuple[Vec3, Vec3]:
    cluster, index, angle = bench.vehicle.cluster, gimbal.index, gimbal.angle
    momentum = bench.wheels[0].demand * cluster.momentum * cluster.units[index].nominal_ratio
    if norm(column := _column(bench, index, angle)) < LEAST_LEVERAGE:
        if norm(_column(bench, index, angle + 0.5 * math.pi)) < LEAST_LEVERAGE:
            return column, column  # it can hardly turn this table, however it is wired
        raise gimbal.motor.error(
            "at its starting angle it cannot turn the table, so a wiggle shows nothing; "
            "give other initial.gimbal_deg"
        )

    def wiggle() -> tuple[Vec3, Vec3, float]:
        nonlocal angle
        angle, answer, sigma = _wiggle(bench, gimbal, cycles)
        return scale(answer, 1.0 / momentum), _column(bench, index, angle), sigma / momentum

    return check_answer(
        bench, gimbal.motor, wiggle, lambda seen: _mistake(bench, index, angle, seen)
    )


def _wiggle(bench: Bench, gimbal: Gimbal, cycles: Cycles) -> tuple[float, Vec3, float]:
    """Out and back. Returns the mean angle, and the answer for each radian with its sigma."""
    cluster, sensor, start = bench.vehicle.cluster, bench.sensor, gimbal.angle
    lowest, highest = bench.travel[gimbal.index]
    reach = AMPLITUDE if highest - start >= start - lowest else -AMPLITUDE
    frequency = min(
        math.tau / 0.7, 1.8 * cluster.max_rate / AMPLITUDE, math.sqrt(cluster.max_accel / AMPLITUDE)
    )
    duration = math.tau / frequency
    angles, rates = {}, {}
    for elapsed in cycles(duration + 2.0 * REST + 3.0 * cluster.lag + LONGEST_DELAY):
        phase = frequency * min(max(elapsed - REST, 0.0), duration)
        bench.turn_gimbals({gimbal.index: 0.5 * reach * frequency * math.sin(phase)})
        angles[gimbal.sampled_at], rates[sensor.sampled_at] = gimbal.angle - start, sensor.rate
    if (moved := np.ptp(list(angles.values()))) < 0.4 * AMPLITUDE:
        told = f"{math.degrees(moved):.1f}° when told {math.degrees(AMPLITUDE):.0f}°"
        raise gimbal.motor.error(f"it turned {told}; is it jammed, or its scale wrong?")
    return start + 0.5 * reach, *answer_to(bench, angles, rates)


def _per_unit(moves: dict[float, float], rates: dict[float, Vec3]) -> Vec3:
    """The body rate that goes with the move, at the delay that explains it best."""
    times, measured = np.array(list(rates)), np.array(list(rates.values()))
    fits = []
    for delay in np.linspace(0.0, LONGEST_DELAY, 7):
        turned = np.interp(times - delay, list(moves), list(moves.values()))
        drift_and_turn = np.column_stack([np.ones_like(times), times - times[0], turned])
        fit = np.linalg.lstsq(drift_and_turn, measured)[0]
        fits.append((np.sum((measured - drift_and_turn @ fit) ** 2), fit[2].tolist()))
    return vec3(min(fits)[1])


def _column(bench: Bench, index: int, angle: float) -> Vec3:
    mount = bench.vehicle.cluster.units[index].mount
    return free_part(bench, cross(mount.gimbal_axis, mount.direction(angle)))


def _mistake(bench: Bench, index: int, angle: float, seen: Vec3) -> str:
    """`seen` should be the unit's column of the Jacobian."""
    expected = _column(bench, index, angle)
    size = norm(seen) / norm(expected)
    if size < 0.25:
        return (
            "the table did not answer its wiggle; is the air on, and the table free? "
            "If so, check gear_ratio"
        )
    if is_along(seen, expected):
        if 1.0 / SIZE_FACTOR < size < SIZE_FACTOR:
            return ""
        return (
            f"the table answered its wiggle {size:.2f} times as strongly as expected; "
            "check gear_ratio, encoder_counts, and the inertias of wheel and table"
        )
    suspects = {
        "it is reversed (change its sign)": scale(_column(bench, index, -angle), -1.0),
        f"wheel{index + 1} is reversed (change its sign)": scale(expected, -1.0),
    }
    for other in range(len(bench.travel)):
        suspects[f"it is swapped with gimbal{other + 1}"] = _column(bench, other, angle)
    if found := [cause for cause, column in suspects.items() if is_along(seen, column)]:
        if "swapped" in found[0]:  # a neighbour's axis is often where a turned IMU would put it
            found.append("imu.mounting_euler_deg is wrong")
        ahead = _column(bench, index, angle + math.pi / 2)
        off = math.atan2(dot(ahead, seen), dot(expected, seen))
        if is_along(seen, _column(bench, index, angle + off)):
            found.append(f"this gimbal's zero is {abs(math.degrees(off)):.0f}° off")
        return f"the table answered its wiggle as if {', or '.join(found)}"
    return (
        "the table answered its wiggle about the wrong axis; check its zero (precess rig home) and "
        "gear_ratio, imu.mounting_euler_deg and the scenario's cluster.geometry and free_axes"
    )
