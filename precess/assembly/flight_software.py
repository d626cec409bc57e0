"""The flight software of a scenario."""

import math

from fsw.control.gain_reduction import GainReduction
from fsw.control.gain_schedule import GainSchedule, Laws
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
from precess.assembly.monitors import thresholds_for
from precess.assembly.retuning import ScenarioRetuner, Scheduled
from precess.assembly.steering import build_steering, tuning_for
from precess.assembly.user_laws import UserLaw, UserLaws
from precess.assembly.user_stages import UserGuidance
from precess.assembly.vehicle import build_vehicle
from precess.scenario import laws
from precess.scenario.model import Scenario

SMOOTH_TORQUE_SHARE = 0.5  # of what the actuators can give, if the scenario names no figure


def build_flight_software(
    scenario: Scenario, own: UserLaws | None = None, on_rig: bool = False
) -> FlightSoftware:
    vehicle = build_vehicle(scenario, on_rig)
    own, tuning = own or UserLaws(), tuning_for(scenario.steering, vehicle)
    closing = closing_gain(scenario.control, vehicle, tuning)
    agile = AgileGuidance(tuning, closing, vehicle.max_body_rate, vehicle.max_tilt < math.pi)
    leaning = Leaning(vehicle, vehicle.lean, closing) if vehicle.lean else None
    guidance = _guidance(scenario.guidance, vehicle, tuning, agile, own)
    reduction = GainReduction(Tuning(vehicle, lead=True).torque)  # what one law learns, all use
    scheduled = [
        _scheduled(scenario, gains, vehicle, own, reduction)
        for gains in (None, *scenario.gain_sets)
    ]
    by_lost_units = {
        sum(1 << number - 1 for number in set(gains.when_lost)): each.laws
        for gains, each in zip(scenario.gain_sets, scheduled[1:], strict=True)
    }
    watched = scenario.fault_manager.enabled
    monitors = Monitors(vehicle, thresholds_for(scenario, vehicle)) if watched else None
    closers: list[AgileGuidance | Leaning] = [agile, leaning] if leaning else [agile]
    own_laws = _own_laws(guidance, scheduled)
    return FlightSoftware(
        vehicle,
        monitors,
        _guidance_manager(scenario, vehicle, guidance, agile, leaning),
        GainSchedule(scheduled[0].laws, _safe_laws(vehicle, reduction), by_lost_units, reduction),
        Limiter(vehicle, scenario.cluster is None or scenario.cluster.limiter == "together"),
        ScenarioRetuner(scenario, vehicle, scheduled, own_laws, closers, monitors),
        _unloading(vehicle),
    )


def plan_response(vehicle: Vehicle) -> float:
    """The time scale of a plan's feedback, whichever laws fly between plans."""
    return 1.0 / Tuning(vehicle, lead=True).bandwidth


def _unloading(vehicle: Vehicle) -> TorquerUnloading | None:
    if not vehicle.cluster.units or not vehicle.torquer_limit:
        return None
    return TorquerUnloading(vehicle, Tuning(vehicle, lead=True).response)


def _guidance_manager(
    scenario: Scenario,
    vehicle: Vehicle,
    guidance: Guidance,
    agile: Guidance,
    leaning: Leaning | None,
) -> GuidanceManager:
    settings, tuning = scenario.guidance, tuning_for(scenario.steering, vehicle)
    return GuidanceManager(
        guidance,
        agile,
        AttitudeTable(settings.table()) if settings.kind == "table" else None,
        PlanFollower(vehicle, plan_response(vehicle)) if settings.kind == "optimal" else None,
        Parking(vehicle, 0.5 * Tuning(vehicle, lead=True).bandwidth),
        scenario.track_limits(),
        RateWatch(vehicle.max_body_rate, tuning.response),
        leaning,
    )


def _guidance(
    settings: laws.GuidanceSettings,
    vehicle: Vehicle,
    tuning: Tuning,
    agile: Guidance,
    own: UserLaws,
) -> Guidance:
    match settings.kind:
        case "agile" | "optimal" | "table":
            return agile
        case "step":
            return StepGuidance()
        case "custom":
            return UserGuidance(settings, own)
        case "smooth":
            torque = settings.max_torque_nm or SMOOTH_TORQUE_SHARE * tuning.torque
            return SmoothGuidance(
                settings.alpha, settings.duration_s or 0.0, torque, vehicle.max_body_rate
            )


def _scheduled(
    scenario: Scenario,
    gains: laws.GainSet | None,
    vehicle: Vehicle,
    own: UserLaws,
    reduction: GainReduction,
) -> Scheduled:
    """The laws of a gain set, or with none the usual ones."""
    control = gains.control if gains and gains.control else scenario.control
    steering = gains.steering if gains and gains.steering else scenario.steering
    law = build_control(control, vehicle, tuning_for(steering, vehicle), own, reduction)
    return Scheduled(
        Laws(law, build_steering(steering, vehicle, own)),
        law,
        None if gains and gains.control else control,
        None if gains and gains.steering else steering,
        steering,
    )


def _own_laws(guidance: Guidance, scheduled: list[Scheduled]) -> list[UserLaw]:
    """Those that the scenario's own sections name, and no gain set's."""
    flying: list[object] = [guidance]
    flying += [each.control_law for each in scheduled if each.control]
    flying += [each.laws.steering.law for each in scheduled if each.steering]
    return [law for law in flying if isinstance(law, UserLaw)]


def _safe_laws(vehicle: Vehicle, reduction: GainReduction) -> Laws:
    """The defaults, whatever the scenario names: its own laws may be what went wrong."""
    tuning = Tuning(vehicle, lead=True)
    allocator = Allocator(vehicle, tuning, null_motion=False)
    return Laws(
        default_control(vehicle, tuning, reduction),
        Steering(vehicle.cluster, allocator, None, tuning.lead),
    )
