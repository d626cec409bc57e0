"""A scenario as it is flown on a rig: inside the rig's limits, and told about its sensors."""

import math
import statistics
from typing import Any

from fsw.maths.vector import add_scaled, multiply, norm, zeros
from precess.assembly.vehicle import build_vehicle, delay_cycles
from precess.inputs.errors import InputError
from precess.rig.drivers.canopen import Canopen
from precess.rig.drivers.unlinked import Simulated
from precess.rig.file import TRAVEL_MARGIN_DEG, Rig
from precess.scenario.model import Scenario
from precess.scenario.vehicle import DEFAULT_WHEEL_RANGE, ClusterSettings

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
        _check_units(scenario, rig)
        _check_rate(scenario, rig)
        _check_timeline(scenario, rig)
        changes = _body_limits(scenario, rig) | _sensors(scenario, rig)
        changes |= _reaction_wheel_limits(scenario, rig)
        if cluster := scenario.cluster:
            _check_cluster(cluster, rig)
            changes |= _gimbal_limits(cluster, rig) | _responses(scenario, rig)
            changes |= _momentum(cluster, rig) | _variable_speed_limits(cluster, rig)
        if emulator_process:
            silence = max(scenario.fault_manager.silence_s, EMULATOR_STALL)
            changes["fault_manager.silence_s"] = silence
        flown = scenario.changed(changes)
        if not isinstance(rig.imu.device, Simulated):  # that body is held until the flight
            _check_start(flown)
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


def _check_units(scenario: Scenario, rig: Rig) -> None:
    gimbals, reaction = len(rig.gimbals), len(rig.wheels) - len(rig.gimbals)
    if scenario.gimbal_count() != gimbals:
        wanted = f"must have the rig's {gimbals} units" if gimbals else "the rig has no gimbals"
        raise InputError(f"cluster: {wanted}")
    if scenario.unit_count() != len(rig.wheels):
        raise InputError(f"wheels: the rig has {reaction} reaction wheels; give an axis for each")
    if scenario.torquer:
        raise InputError("torquer: a rig has none; remove it, and let the table lean: `unloading`")
    if any(scenario.initial.wheel_nms or ()):
        raise InputError("initial.wheel_nms: a rig's reaction wheels start at rest; leave it out")
    if not scenario.spacecraft.free_mask()[2]:
        raise InputError(
            "spacecraft.free_axes: a single-axis rig must turn about the vertical; give [z]"
        )


def _check_cluster(cluster: ClusterSettings, rig: Rig) -> None:
    drawn = rig.uncalibrated().wheels  # a measured difference is real
    for index, momentum in enumerate(cluster.momenta()):
        wheel = drawn[index]
        if abs(wheel.momentum() / momentum - 1.0) > MOMENTUM_TOLERANCE:
            raise InputError(
                f"cluster.momentum_nms: is {momentum:g}, but the inertia and speed of "
                f"wheel {index + 1} make {wheel.momentum():.4g}; change one of them"
            )
        if cluster.wheel_torque_nm and not wheel.drive.has_feedback():
            raise InputError(
                f"cluster.wheel_torque_nm: wheel {index + 1} has no speed reading, so it cannot be "
                "commanded; leave the key out"
            )
    if cluster.wheel_torque_nm and not rig.limits.wheel_torque_nm:
        raise InputError("cluster.wheel_torque_nm: needs limits.wheel_torque_nm in the rig file")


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


def _check_start(scenario: Scenario) -> None:
    total = zeros()
    for unit, angle in zip(
        build_vehicle(scenario).cluster.units, scenario.gimbal_angles(), strict=True
    ):
        if not unit.shut_down:
            total = add_scaled(total, unit.mount.direction(angle), unit.nominal_ratio)
    if norm(multiply(total, scenario.spacecraft.free_mask())) > 0.05:
        raise InputError(
            "initial.gimbal_deg: must give zero momentum, or spinning up would turn the table; "
            "leave it out"
        )


def _body_limits(scenario: Scenario, rig: Rig) -> dict[str, Any]:
    body, body_rate = scenario.spacecraft, BODY_RATE_SHARE * rig.limits.body_rate_deg_s
    return {
        "spacecraft.max_rate_deg_s": min(body.max_rate_deg_s or math.inf, body_rate),
        "spacecraft.max_tilt_deg": min(body.max_tilt_deg or 180.0, rig.limits.tilt_deg),
    }


def _reaction_wheel_limits(scenario: Scenario, rig: Rig) -> dict[str, Any]:
    wheels, first = scenario.wheels, len(rig.gimbals)
    if wheels is None:
        return {}
    momenta = [wheel.momentum() for wheel in rig.wheels[first:]]
    return {
        "wheels.max_momentum_nms": list(map(min, wheels.max_momenta(), momenta)),
        "wheels.max_torque_nm": list(map(min, wheels.max_torques(), rig.wheel_torques()[first:])),
    }


def _variable_speed_limits(cluster: ClusterSettings, rig: Rig) -> dict[str, Any]:
    """The range counts from the rig's own momenta, so that both files mean the same speeds."""
    if not cluster.wheel_torque_nm:
        return {}
    own, allowed = cluster.wheel_range or DEFAULT_WHEEL_RANGE, rig.limits.wheel_shares()
    return {
        "cluster.momentum_nms": [wheel.momentum() for wheel in rig.wheels[: cluster.count()]],
        "cluster.wheel_torque_nm": list(map(min, cluster.wheel_torques(), rig.wheel_torques())),
        "cluster.wheel_range": [max(own[0], allowed[0]), min(own[1], allowed[1])],
    }


def _gimbal_limits(cluster: ClusterSettings, rig: Rig) -> dict[str, Any]:
    changes: dict[str, Any] = {
        "cluster.max_rate_rad_s": min(cluster.max_rate_rad_s, rig.limits.gimbal_rate()),
        "cluster.max_accel_rad_s2": min(cluster.max_accel_rad_s2, rig.limits.gimbal_accel()),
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


def _momentum(cluster: ClusterSettings, rig: Rig) -> dict[str, Any]:
    """With no feedback, a calibration may have moved all wheels far from the scenario's figure."""
    wheels = rig.wheels[: cluster.count()]
    if all(wheel.drive.has_feedback() or wheel.inertia_correction == 1.0 for wheel in wheels):
        return {}
    momenta, alike = [wheel.momentum() for wheel in wheels], len(set(cluster.momenta())) == 1
    return {"cluster.momentum_nms": statistics.fmean(momenta) if alike else momenta}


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
