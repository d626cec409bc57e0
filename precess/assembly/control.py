"""The control law that a scenario names, with the gains that it leaves out."""

import math
from typing import Any

from fsw.control.gain_reduction import GainReduction
from fsw.control.law import ControlLaw
from fsw.control.pd import Pd
from fsw.control.pid import Pid
from fsw.control.predictive import Predictive
from fsw.control.rest_filter import RestFilter
from fsw.control.sliding_mode import SlidingGains, SlidingMode
from fsw.maths.vector import Vec3, scale
from fsw.vehicle.specification import Vehicle
from fsw.vehicle.tuning import NOISE_SHARE, Tuning
from precess.assembly.user_laws import UserLaws
from precess.assembly.user_stages import UserControl
from precess.scenario.laws import ControlSettings
from precess.scenario.sliding_gains import LEES_GAINS, gain_matrix


def build_control(
    settings: ControlSettings,
    vehicle: Vehicle,
    tuning: Tuning,
    own: UserLaws,
    reduction: GainReduction,
) -> ControlLaw:
    match settings.law:
        case "predictive":
            if settings.bandwidth_rad_s:
                return Predictive(tuning.lag, settings.bandwidth_rad_s, None, None)
            return default_control(vehicle, tuning, reduction)
        case "pd":
            return Pd(*_pid_gains(settings, vehicle, tuning)[:2])
        case "pid":
            return Pid(*_pid_gains(settings, vehicle, tuning), settings.anti_windup, tuning.torque)
        case "sliding_mode":
            return SlidingMode(_sliding_gains(settings, vehicle, tuning))
        case "custom":
            return UserControl(settings, own)


def with_derived_gains(
    settings: ControlSettings, vehicle: Vehicle, tuning: Tuning
) -> ControlSettings:
    """The same law with no gain left out, so that a change to one moves no other."""
    gains: dict[str, Any] = {}
    if settings.law in ("pd", "pid"):
        derived = _pid_gains(settings, vehicle, tuning)
        gains = dict(zip(("kp_nm", "kd_nms", "ki_nm_s"), derived, strict=True))
    elif settings.law == "sliding_mode":
        gains = settings.sliding_gains() or _derived_sliding_gains(vehicle, tuning)
    return settings.model_copy(update=gains)


def retuned_control(
    law: ControlLaw, settings: ControlSettings, vehicle: Vehicle, tuning: Tuning
) -> ControlLaw:
    """With these gains, and the memory that it has. A user's law retunes itself."""
    if isinstance(law, Pd):
        return Pd(*_pid_gains(settings, vehicle, tuning)[:2])
    if isinstance(law, Pid):
        law.retune(*_pid_gains(settings, vehicle, tuning))
    elif isinstance(law, SlidingMode):
        law.retune(_sliding_gains(settings, vehicle, tuning))
    elif isinstance(law, Predictive) and settings.bandwidth_rad_s:
        law.retune(settings.bandwidth_rad_s)
    return law


def default_control(vehicle: Vehicle, tuning: Tuning, reduction: GainReduction) -> ControlLaw:
    rest = RestFilter(tuning.torque / max(_moments(vehicle)), tuning.bandwidth)
    return Predictive(tuning.lag, tuning.bandwidth, reduction, rest)


def closing_gain(settings: ControlSettings, vehicle: Vehicle, tuning: Tuning) -> float:
    """The body rate over the error with which the law closes on a target, in 1/s."""
    if settings.law == "predictive":
        return 0.5 * (settings.bandwidth_rad_s or tuning.bandwidth)
    if settings.law == "sliding_mode":
        gains = _sliding_gains(settings, vehicle, tuning)
        slopes = [gains.k[axis][axis] / gains.boundary_layer[axis] for axis in range(3)]
        return min(*slopes, 0.5 * tuning.bandwidth)
    kp, kd, _ = _pid_gains(settings, vehicle, tuning)
    gain = 0.5 * tuning.bandwidth
    for spring, damper, inertia in zip(kp, kd, _moments(vehicle), strict=True):
        if spring > 0.0 and damper > 0.0:
            gain = min(gain, 0.5 * spring / damper, 0.25 * damper / inertia)
    return gain


def _pole(tuning: Tuning) -> float:
    """For the laws that do not predict the servo's lag: slow enough that it hardly shows."""
    return 1.0 / (1.0 / tuning.bandwidth + 4.0 * tuning.lag)


def _sliding_gains(settings: ControlSettings, vehicle: Vehicle, tuning: Tuning) -> SlidingGains:
    gains = settings.sliding_gains() or _derived_sliding_gains(vehicle, tuning)
    return SlidingGains(
        gain_matrix(gains["k"]),
        _per_axis(gains["boundary_layer"], (1.0, 1.0, 1.0)),
        gain_matrix(gains["l1"]),
        gain_matrix(gains["l2"]),
        interval_cycles=max(1, round(gains["interval_s"] / vehicle.period)),
        max_torque=tuning.torque if settings.handle_saturation else math.inf,
    )


def _derived_sliding_gains(vehicle: Vehicle, tuning: Tuning) -> dict[str, Any]:
    """Within the layer, the error has poles at k / boundary and at l2. Both go where PD has its."""
    # l1 has no unit, so Lee's suits any vehicle. But it acts on the difference of two gyro samples.
    noise = math.sqrt(2.0) * vehicle.sensors.gyro_noise / vehicle.period * max(_moments(vehicle))
    return {
        "k": _pole(tuning),
        "boundary_layer": 1.0,  # holds every error: the braking curve limits the approach instead
        "l1": min(LEES_GAINS["l1"], NOISE_SHARE * tuning.torque / noise if noise else math.inf),
        "l2": _pole(tuning),
        "interval_s": tuning.response,  # a torque can be learnt from once it has been delivered
    }


def _pid_gains(
    settings: ControlSettings, vehicle: Vehicle, tuning: Tuning
) -> tuple[Vec3, Vec3, Vec3]:
    """Left out: critically damped. The integral is just weak enough to leave all poles real."""
    moments, p = _moments(vehicle), _pole(tuning)
    if settings.law == "pid" and settings.kp_nm is settings.kd_nms is settings.ki_nm_s is None:
        # No pole is left slow if all three meet. For the same damper, that is at 2 p / 3.
        q = 2.0 * p / 3.0
        return scale(moments, 6.0 * q * q), scale(moments, 3.0 * q), scale(moments, 2.0 * q**3)
    return (
        _per_axis(settings.kp_nm, scale(moments, 2.0 * p * p)),
        _per_axis(settings.kd_nms, scale(moments, 2.0 * p)),
        _per_axis(settings.ki_nm_s, scale(moments, 0.25 * p * p * p)),
    )


def _moments(vehicle: Vehicle) -> Vec3:
    x, y, z = vehicle.inertia
    return (x[0], y[1], z[2])


def _per_axis(given: float | Vec3 | None, derived: Vec3) -> Vec3:
    if given is None:
        return derived
    return given if isinstance(given, tuple) else (given, given, given)
