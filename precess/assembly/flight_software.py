"""The flight software of a scenario."""

import math

from fsw.control.gain_reduction import GainReduction
from fsw.control.gain_schedule import GainSchedule, Laws
from fsw.faults.findings import Thresholds
from fsw.faults.monitors import Monitors
from fsw.flight import FlightSoftware
from fsw.guidance.agile import AgileGuidance
from fsw.guidance.leaning import Leaning
from fsw.guidance.manager import GuidanceManager
from fsw.guidance.parking import Parking
from fsw.guidance.plan_follower import PlanFollower
from fsw.guidance.rate_watch import RateWatch
from fsw.guidance.reference import Guidance
from fsw.guidance.smooth import SmoothGuidance
from fsw.guidance.step import StepGuidance
from fsw.guidance.table import AttitudeTable
from fsw.limiter import Limiter
from fsw.momentum.torquer_unloading import TorquerUnloading
from fsw.steering.allocator import Allocator
from fsw.steering.steering import Steering
from fsw.vehicle.specification import Vehicle
from fsw.vehicle.tuning import Tuning
from precess.assembly.control import build_control, closing_gain, default_control
from precess.assembly.steering import build_steering, tuning_for
from precess.assembly.user_laws import UserLaws
from precess.assembly.vehicle import build_vehicle
from precess.scenario import laws
from precess.scenario.model import Scenario

SMOOTH_TORQUE_SHARE = 0.5  # of what the actuators can give, if the scenario names no figure


def build_flight_software(
    scenario: Scenario, own: UserLaws | None = None, on_rig: bool = False
) -> FlightSoftware:
    vehicle = build_vehicle(scenario, on_rig)
    together = scenario.cluster is None or scenario.cluster.limiter == "together"
    return FlightSoftware(
        vehicle,
        _monitors(scenario, vehicle),
        _guidance_manager(scenario, vehicle),
        _schedule(scenario, vehicle, own or UserLaws()),
        Limiter(vehicle, together),
        _unloading(vehicle),
    )


def plan_response(vehicle: Vehicle) -> float:
    """The time scale of a plan's feedback, whichever laws fly between plans."""
    return 1.0 / Tuning(vehicle, lead=True).bandwidth


def _unloading(vehicle: Vehicle) -> TorquerUnloading | None:
    if not vehicle.cluster.units or not vehicle.torquer_limit:
        return None
    return TorquerUnloading(vehicle, Tuning(vehicle, lead=True).response)


def _monitors(scenario: Scenario, vehicle: Vehicle) -> Monitors | None:
    settings = scenario.fault_manager
    thresholds = Thresholds(
        settings.silence_s,
        settings.imu_gap_s,
        math.radians(settings.attitude_sigma_deg),
        settings.rate_tolerance,
        settings.servo_tolerance,
        settings.wheel_tolerance,
        settings.wheel_friction,
        settings.progress_s,
        settings.settling_s or _settling_time(scenario, vehicle),
        math.radians(max(scenario.expect.settle_angle_deg(), scenario.expect.track_deg or 0.0)),
    )
    return Monitors(vehicle, thresholds) if settings.enabled else None


def _settling_time(scenario: Scenario, vehicle: Vehicle) -> float:
    """Four time constants of the slowest law, and the time for a gimbal to turn its wheel round."""
    sets: list[Scenario | laws.GainSet] = [scenario, *scenario.gain_sets]
    gain = min(
        closing_gain(
            each.control or scenario.control,
            vehicle,
            tuning_for(each.steering or scenario.steering, vehicle),
        )
        for each in sets
    )
    return 4.0 / gain + (math.pi / vehicle.cluster.max_rate if scenario.cluster else 0.0)


def _guidance_manager(scenario: Scenario, vehicle: Vehicle) -> GuidanceManager:
    settings, tuning = scenario.guidance, tuning_for(scenario.steering, vehicle)
    closing, limited = closing_gain(scenario.control, vehicle, tuning), vehicle.max_tilt < math.pi
    agile = AgileGuidance(tuning, closing, vehicle.max_body_rate, limited)
    return GuidanceManager(
        _guidance(settings, vehicle, tuning, agile),
        agile,
        AttitudeTable(settings.table()) if settings.kind == "table" else None,
        PlanFollower(vehicle, plan_response(vehicle)) if settings.kind == "optimal" else None,
        Parking(vehicle, 0.5 * Tuning(vehicle, lead=True).bandwidth),
        scenario.track_limits(),
        RateWatch(vehicle.max_body_rate, tuning.response),
        Leaning(vehicle, vehicle.lean, closing) if vehicle.lean else None,
    )


def _guidance(
    settings: laws.GuidanceSettings, vehicle: Vehicle, tuning: Tuning, agile: Guidance
) -> Guidance:
    match settings.kind:
        case "agile" | "optimal" | "table":
            return agile
        case "step":
            return StepGuidance()
        case "smooth":
            torque = settings.max_torque_nm or SMOOTH_TORQUE_SHARE * tuning.torque
            return SmoothGuidance(
                settings.alpha, settings.duration_s or 0.0, torque, vehicle.max_body_rate
            )


def _schedule(scenario: Scenario, vehicle: Vehicle, own: UserLaws) -> GainSchedule:
    reduction = GainReduction(Tuning(vehicle, lead=True).torque)  # what one law learns, all use

    def build(control: laws.ControlSettings, steering: laws.SteeringSettings) -> Laws:
        return Laws(
            build_control(control, vehicle, tuning_for(steering, vehicle), own, reduction),
            build_steering(steering, vehicle, own),
        )

    by_lost_units = {
        sum(1 << number - 1 for number in set(gains.when_lost)): build(
            gains.control or scenario.control, gains.steering or scenario.steering
        )
        for gains in scenario.gain_sets
    }
    usual = build(scenario.control, scenario.steering)
    return GainSchedule(usual, _safe_laws(vehicle, reduction), by_lost_units, reduction)


def _safe_laws(vehicle: Vehicle, reduction: GainReduction) -> Laws:
    """The defaults, whatever the scenario names: its own laws may be what went wrong."""
    tuning = Tuning(vehicle, lead=True)
    allocator = Allocator(vehicle, tuning, null_motion=False)
    return Laws(
        default_control(vehicle, tuning, reduction),
        Steering(vehicle.cluster, allocator, None, tuning.lead),
    )
