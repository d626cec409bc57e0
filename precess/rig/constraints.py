"""A scenario as it is flown on a rig: inside the rig's limits, and told about its sensors."""

import math
import statistics
from typing import Any

from fsw.maths.vector import add, norm, zeros
from precess.assembly.vehicle import delay_cycles
from precess.inputs.errors import InputError
from precess.rig.drivers.canopen import Canopen
from precess.rig.drivers.unlinked import Simulated
from precess.rig.file import TRAVEL_MARGIN_DEG, Rig
from precess.scenario.model import Scenario
from precess.scenario.vehicle import ClusterSettings

BODY_RATE_SHARE = 0.8  # of the rig's limit: safe mode gets its chance before the rig stops the run
MOMENTUM_TOLERANCE = 0.03
NO_END_DEG = 1e9
EMULATOR_STALL = 0.3  # s; real devices do not stall, but the process that plays them may


def constrain_to_rig(
    scenario: Scenario, rig: Rig, rig_name: str, emulator_process: bool
) -> Scenario:
    """Raises InputError for a scenario that this rig cannot fly."""
    rig = for_its_body(rig, scenario)
    try:
        cluster = _matching_cluster(scenario, rig)
        _check_rate(scenario, rig)
        _check_timeline(scenario, rig)
        changes = _limits(scenario, cluster, rig) | _sensors(scenario, rig)
        changes |= _responses(scenario, rig) | _momentum(rig)
        if emulator_process:
            silence = max(scenario.fault_manager.silence_s, EMULATOR_STALL)
            changes["fault_manager.silence_s"] = silence
        flown = scenario.changed(changes)
        if not isinstance(rig.imu.device, Simulated):  # that body is held until the flight
            _check_start(flown, cluster)
    except InputError as error:
        raise InputError(f"{scenario.name} does not fit {rig_name}: {error}") from error
    return flown


def for_its_body(rig: Rig, scenario: Scenario) -> Rig:
    """A simulated body cannot be wired wrongly or lean, and has no heading but the scenario's."""
    if not isinstance(rig.imu.device, Simulated):
        return rig
    imu = {"heading": "imu", "mounting_euler_deg": (0.0, 0.0, 0.0), "delay_s": 0.0}
    return rig.model_copy(
        update={
            "imu": rig.imu.model_copy(update=imu | {"rate_hz": math.ceil(scenario.rate_hz)}),
            "checks": rig.checks.model_copy(update={"wiggle": False, "level_deg": 180.0}),
            "park": rig.park and scenario.environment.air_bearing is not None,
        }
    )


def _matching_cluster(scenario: Scenario, rig: Rig) -> ClusterSettings:
    cluster = scenario.cluster
    if cluster is None or cluster.count() != len(rig.gimbals):
        raise InputError(f"cluster: must have the rig's {len(rig.gimbals)} units")
    if scenario.torquer:
        raise InputError("torquer: a rig has none; remove it, and let the table lean: `unloading`")
    for number, wheel in enumerate(rig.uncalibrated().wheels, 1):  # a measured difference is real
        if abs(wheel.momentum() / scenario.wheel_momentum() - 1.0) > MOMENTUM_TOLERANCE:
            raise InputError(
                f"cluster.momentum_nms: is {scenario.wheel_momentum():g}, but the inertia and speed of "
                f"wheel {number} make {wheel.momentum():.4g}; change one of them"
            )
    return cluster


def _check_rate(scenario: Scenario, rig: Rig) -> None:
    slowest = 5.0 / rig.limits.watchdog_s
    if not slowest <= scenario.rate_hz <= rig.imu.rate_hz:
        raise InputError(
            f"rate_hz: must be from {slowest:g}, to feed the drives' watchdogs, "
            f"to the IMU's {rig.imu.rate_hz}"
        )
    drives = [gimbal.drive for gimbal in rig.gimbals] + [wheel.drive for wheel in rig.wheels]
    cyclic = any(isinstance(drive, Canopen) and drive.mode == "cyclic" for drive in drives)
    milliseconds = 1000.0 / scenario.rate_hz
    if cyclic and abs(milliseconds - round(milliseconds)) > 1e-6:
        raise InputError("rate_hz: must give whole milliseconds for drives in cyclic mode")


def _check_timeline(scenario: Scenario, rig: Rig) -> None:
    for position, entry in enumerate(scenario.timeline):
        if entry.inject and not rig.fault_injection:
            raise InputError(
                f"timeline.{position}.inject: needs `fault_injection: true` in the rig file"
            )


def _check_start(scenario: Scenario, cluster: ClusterSettings) -> None:
    total = zeros()
    places = zip(cluster.geometry.mounts(), scenario.gimbal_angles(), strict=True)
    for number, (mount, angle) in enumerate(places, 1):
        if number not in cluster.shut_down:
            total = add(total, mount.direction(angle))
    if norm(total) > 0.05:
        raise InputError(
            "initial.gimbal_deg: must give zero momentum, or spinning up would turn the table; "
            "leave it out"
        )


def _limits(scenario: Scenario, cluster: ClusterSettings, rig: Rig) -> dict[str, Any]:
    limits = rig.limits
    body_rate = BODY_RATE_SHARE * limits.body_rate_deg_s
    changes: dict[str, Any] = {
        "cluster.max_rate_rad_s": min(cluster.max_rate_rad_s, limits.gimbal_rate_rad_s),
        "cluster.max_accel_rad_s2": min(cluster.max_accel_rad_s2, limits.gimbal_accel_rad_s2),
        "spacecraft.max_rate_deg_s": min(scenario.spacecraft.max_rate_deg_s or math.inf, body_rate),
        "spacecraft.max_tilt_deg": min(scenario.spacecraft.max_tilt_deg or 180.0, limits.tilt_deg),
    }
    if any(math.isfinite(lowest) for lowest, _ in rig.travel_deg()):
        changes["cluster.travel_deg"] = [
            [
                max(math.degrees(own[0]), allowed[0] + TRAVEL_MARGIN_DEG, -NO_END_DEG),
                min(math.degrees(own[1]), allowed[1] - TRAVEL_MARGIN_DEG, NO_END_DEG),
            ]
            for own, allowed in zip(cluster.travel(), rig.travel_deg(), strict=True)
        ]
    return changes


def unseen_cycles(scenario: Scenario) -> int:
    """Of the declared delay, what passes inside the devices. The drivers see one cycle."""
    return max(delay_cycles(scenario) - 1, 0)


def _responses(scenario: Scenario, rig: Rig) -> dict[str, Any]:
    """A measured delay is the whole round trip, so it holds what the scenario declares."""
    responses = [gimbal.response for gimbal in rig.gimbals]
    bandwidths = [response.bandwidth_rad_s for response in responses if response]
    if not bandwidths:
        return {}
    declared = unseen_cycles(scenario) / scenario.rate_hz
    return {
        "cluster.servo_bandwidth_rad_s": statistics.fmean(bandwidths),
        "cluster.calibration": [
            each and each.model_dump() | {"delay_s": max(each.delay_s - declared, 0.0)}
            for each in responses
        ],
    }


def _momentum(rig: Rig) -> dict[str, Any]:
    """With no feedback, a calibration may have moved all wheels far from the scenario's figure."""
    if all(wheel.drive.has_feedback() or wheel.inertia_correction == 1.0 for wheel in rig.wheels):
        return {}
    return {"cluster.momentum_nms": statistics.fmean(wheel.momentum() for wheel in rig.wheels)}


def _sensors(scenario: Scenario, rig: Rig) -> dict[str, Any]:
    """The monitors take their thresholds from these, so the worse of the two figures counts."""
    sensors, imu = scenario.sensors, rig.imu
    # A reply is read in the cycle after its request.
    changes: dict[str, Any] = {"sensors.delay_s": max(sensors.delay_s, 1.0 / scenario.rate_hz)}
    if not isinstance(imu.device, Simulated):
        noise, delay = imu.attitude_noise_deg, imu.delay_s
        if tracker := rig.tracker:
            noise, delay = tracker.noise_deg, tracker.delay_s
            if tracker.rate_hz < (sensors.attitude_rate_hz or scenario.rate_hz):
                changes["sensors.attitude_rate_hz"] = tracker.rate_hz
        changes |= {
            "sensors.gyro_noise_deg_s": max(sensors.gyro_noise_deg_s, imu.gyro_noise_deg_s),
            "sensors.attitude_noise_deg": max(sensors.attitude_noise_deg, noise),
            "sensors.gyro_delay_s": max(sensors.gyro_delay_s, imu.delay_s),
            "sensors.attitude_delay_s": max(sensors.attitude_delay_s, delay),
        }
    counts = [round((unit.drive.encoder_counts or 0) * unit.gear_ratio) for unit in rig.gimbals]
    if known := [count for count in (*counts, sensors.encoder_counts) if count]:
        changes["sensors.encoder_counts"] = min(known)
    return changes
