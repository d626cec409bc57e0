"""The checks that need no power on any motor. Each says what it found, or raises AbortError."""

import math
from dataclasses import dataclass

from fsw import events
from fsw.maths import quaternion
from fsw.maths.quaternion import tilt
from fsw.maths.vector import norm
from fsw.ports import AbortError
from hal.can_link import CanLink
from hal.device import RPM, Device, Imu, Motor
from hal.link import Link
from precess.rig.bench import Bench
from precess.rig.gyro_survey import GyroSurvey, survey_gyro
from precess.rig.interlocks import Say
from precess.rig.latency import measure_latencies
from precess.rig.tracking import TrackedSensor
from precess.rig.unlinked.devices import NoLink

SURVEY_TIME = 0.5
SURVEYS = 3  # a stall of the host may spoil one
LEAST_DATA = 0.8  # of the samples due
MOST_LOAD = 0.8
MOST_LATENCY = 0.9  # of the period
MOST_REFUSED = 0.2  # frames a cycle
FILTER_WAIT = 15.0
COARSEST_GIMBAL_STEP = 0.05  # of the rate limit
COARSEST_WHEEL_STEP = 0.01
COARSEST_COMMANDED_STEP = 0.001  # each step of such a wheel kicks the table
RESTING_WHEEL = 0.02  # of its full speed
RESTING_TABLE = 0.25  # of the body rate limit
NOISY = 3.0  # times the declared noise; twice is flown through, and the measurement scatters

LATENCY_TIMER = "if it is a USB serial adapter, set its latency_timer to 1 ms"


@dataclass(frozen=True)
class _Survey:
    data: dict[Device, float]  # samples over those due
    load: dict[Link, float]
    refused: dict[Link, float]  # frames a cycle
    imu_gaps: float  # the share of cycles without a sample


def check_unpowered(bench: Bench, say: Say) -> None:
    _check_traffic(bench, say)
    _check_resolution(bench, say)
    _check_level(bench, say)
    _check_table_rests(bench, say)
    _check_wheels_rest(bench)
    bench.require_zeros()
    for device in bench.devices:  # no interlock watches an unarmed run
        while device.errors:
            say(events.DRIVE_ERROR, device.describe(device.errors.pop(0)), device.name)


def _check_traffic(bench: Bench, say: Say) -> None:
    replies_take = measure_latencies(bench)  # first, while no reply is on its way
    for _ in range(SURVEYS):
        survey = _survey(bench)
        if min(survey.data.values()) >= LEAST_DATA:
            break
    for link, load in survey.load.items():
        if link.failure:
            raise AbortError(f"link {link.name}: {link.failure}")
        if (refused := survey.refused.get(link, 0.0)) > MOST_REFUSED:
            raise AbortError(
                f"link {link.name}: its adapter refuses {refused:.1f} frames a cycle; lengthen its "
                "transmit queue (SocketCAN: txqueuelen), or use one that holds a whole cycle's"
            )
        if load > MOST_LOAD:
            raise AbortError(
                f"link {link.name}: it is busy {load:.0%} of the time, and {MOST_LOAD:.0%} is the "
                "most; raise its baud or bit rate, or lower rate_hz"
            )
    latencies = _check_latency(bench, replies_take)  # before the rest: late replies do not count
    for device in bench.devices:
        if not survey.data[device]:
            raise device.error(device.why_silent())
    for device, share in survey.data.items():
        if share < LEAST_DATA:
            raise device.error(f"only {share:.0%} of its samples arrive; check the cable")
    for motor in bench.motors:
        if motor not in replies_take:
            raise motor.error("it does not answer single requests, so its latency is not known")
    for link, load in survey.load.items():
        replies = f", replies in {1000 * latencies[link]:.1f} ms" if link in latencies else ""
        if not isinstance(link, NoLink):
            say(events.LINK_MEASURED, f"link {link.name}: {load:.0%} load{replies}")
    if survey.imu_gaps > 0.2:
        imu = bench.sensor.imu
        text = f"its data arrive in batches: {survey.imu_gaps:.0%} of the cycles get none"
        say(events.LINK_BATCHED, imu.describe(f"{text}; {LATENCY_TIMER}"), imu.name)


def _survey(bench: Bench) -> _Survey:
    for _ in bench.cycles(0.05):
        pass
    imu, start = bench.sensor.imu, bench.time.now()
    samples = {device: device.samples for device in bench.devices}
    busy = {link: link.busy for link in bench.links}
    refused = {link: link.refused for link in bench.links if isinstance(link, CanLink)}
    imu_counts = [imu.samples for _ in bench.cycles(SURVEY_TIME)]
    cycles, elapsed = len(imu_counts), bench.time.now() - start
    due = {
        device: device.rate_hz * elapsed if isinstance(device, Imu) else cycles
        for device in bench.devices
    }
    return _Survey(
        {device: (device.samples - samples[device]) / due[device] for device in bench.devices},
        {link: (link.busy - busy[link]) / elapsed for link in bench.links},
        {link: (link.refused - before) / cycles for link, before in refused.items()},
        1.0 - len(set(imu_counts)) / cycles,
    )


def _check_latency(bench: Bench, latencies: dict[Motor, float]) -> dict[Link, float]:
    period, slowest = bench.vehicle.period, dict[Link, float]()
    for motor, latency in latencies.items():
        if latency > MOST_LATENCY * period:
            raise motor.error(
                f"its replies take {1000 * latency:.1f} ms, in a period of {1000 * period:g} ms; "
                f"{LATENCY_TIMER}"
            )
        slowest[motor.link] = max(latency, slowest.get(motor.link, 0.0))
    return slowest


def _check_resolution(bench: Bench, say: Say) -> None:
    allowed = {gimbal.motor: COARSEST_GIMBAL_STEP for gimbal in bench.gimbals}
    for wheel in bench.wheels:
        commanded = bench.vehicle.cluster.units[wheel.index].wheel is not None
        allowed[wheel.motor] = COARSEST_COMMANDED_STEP if commanded else COARSEST_WHEEL_STEP
    for motor, most in allowed.items():
        share = motor.speed_step / motor.duty.max_speed
        if share > most:
            raise motor.error(
                f"its smallest step of speed is {share:.1%} of its top speed here; "
                "set a finer velocity unit in the drive, or gear it down"
            )
    if steps := [gimbal.motor.speed_step / abs(gimbal.ratio) for gimbal in bench.gimbals]:
        say(events.RESOLUTION, f"gimbal rates in steps of {max(steps):.2g} rad/s")


def _check_level(bench: Bench, say: Say) -> None:
    sensor, rig = bench.sensor, bench.rig
    source, keys = sensor.imu, "imu.mounting_euler_deg"
    if isinstance(sensor, TrackedSensor):
        source, keys = sensor.tracker, "tracker.device.up or tracker.mounting_euler_deg"
    if not any(sensor.sound for _ in bench.cycles(FILTER_WAIT)):
        raise _trouble(bench, "its data make no sense")
    roll, pitch, _ = map(math.degrees, quaternion.to_euler(sensor.attitude))
    angles = ", ".join(
        f"{math.degrees(gimbal.angle):z.2f}°" if gimbal.motor.position_known else "an unknown angle"
        for gimbal in bench.gimbals
    )
    gimbals = f"; gimbals at {angles}" if angles else ""
    say(events.READINGS, f"roll {roll:z.2f}°, pitch {pitch:z.2f}°{gimbals}")
    if (lean := math.degrees(tilt(sensor.attitude))) > rig.checks.level_deg:
        raise source.error(
            f"the table is {lean:.1f}° off level, and checks.level_deg is "
            f"{rig.checks.level_deg:g}; balance it, or correct {keys}"
        )


def _check_table_rests(bench: Bench, say: Say) -> None:
    sensor = bench.sensor
    most = RESTING_TABLE * bench.rig.limits.body_rate_deg_s
    gyro = _measure_gyro(bench, most)
    say(events.GYRO_MEASURED, f"at rest: {gyro.describe()}", sensor.imu.name)
    sensor.noise = gyro.noise
    if norm(gyro.bias) > 3.0 * gyro.bias_sigma:
        sensor.bias = gyro.bias
    if gyro.noise > NOISY * (declared := bench.vehicle.sensors.gyro_noise):
        text = (
            f"its gyro's noise is {gyro.noise / declared:.1f} times the declared; look for what "
            f"shakes the table, or set imu.gyro_noise_deg_s to {math.degrees(gyro.noise):.2g}"
        )
        say(events.GYRO_NOISY, sensor.imu.describe(text), sensor.imu.name)
    if (rate := math.degrees(norm(gyro.turning))) > most:
        raise sensor.imu.error(f"the table turns at {rate:.1f}°/s; bring it to rest")


def _measure_gyro(bench: Bench, largest_bias_deg_s: float) -> GyroSurvey:
    sensor = bench.sensor
    for _ in range(SURVEYS):  # a jump of the attitude may spoil one
        if not any(sensor.has_recent() for _ in bench.cycles(FILTER_WAIT)):
            raise _trouble(bench, "its good samples keep breaking off")
        gyro = survey_gyro(sensor.recent)
        if (bias := math.degrees(norm(gyro.bias))) <= largest_bias_deg_s:
            return gyro
        sensor.recent.clear()
    raise sensor.imu.error(
        f"its gyro and its attitude disagree by {bias:.1f}°/s; "
        "hold the table still, and calibrate the gyro with the maker's tool"
    )


def _trouble(bench: Bench, otherwise: str) -> AbortError:
    """While the gyro is in order, it is the tracker that gives no attitude."""
    sensor = bench.sensor
    if isinstance(sensor, TrackedSensor) and sensor.gyro_sound:
        return sensor.tracker.error(sensor.tracker.fault or sensor.tracker.why_silent())
    return sensor.imu.error(sensor.imu.fault or otherwise)


def _check_wheels_rest(bench: Bench) -> None:
    """Switching on a drive whose wheel still coasts would brake it at full current."""
    for wheel in bench.wheels:
        if abs(wheel.speed()) > RESTING_WHEEL:
            rpm = abs(wheel.motor.speed) / RPM
            raise wheel.motor.error(f"it still turns at {rpm:.0f} rpm; wait until it has stopped")
