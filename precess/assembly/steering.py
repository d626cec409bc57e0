"""The steering law that a scenario names."""

import math

from fsw.steering.allocator import Allocator
from fsw.steering.law import SteeringLaw
from fsw.steering.null_motion import NullMotion
from fsw.steering.off_diagonal import OffDiagonalInverse
from fsw.steering.pair_separation import PairSeparation, find_pairs
from fsw.steering.robust_inverse import Damping, RobustInverse
from fsw.steering.steering import Steering
from fsw.steering.virtual_rotation import VirtualRotation
from fsw.vehicle.specification import Vehicle
from fsw.vehicle.tuning import Tuning
from precess.assembly.user_laws import UserLaws
from precess.assembly.user_stages import UserSteering
from precess.scenario import laws
from precess.scenario.quantities import radians


def tuning_for(settings: laws.SteeringSettings, vehicle: Vehicle) -> Tuning:
    """The papers' laws fly as printed: only the default leads the gimbal servos."""
    return Tuning(vehicle, lead=settings.law == "allocator")


def build_steering(settings: laws.SteeringSettings, vehicle: Vehicle, own: UserLaws) -> Steering:
    tuning = tuning_for(settings, vehicle)
    law: SteeringLaw
    if settings.law == "allocator":
        law = Allocator(vehicle, tuning, null_motion=settings.null_motion is None)
    else:
        law = _published_law(settings, vehicle) or UserSteering(settings, own)
    lead = tuning.lead if settings.law == "allocator" else 0.0
    return Steering(vehicle.cluster, law, _null_motion(settings), lead)


def retune_steering(
    steering: Steering, settings: laws.SteeringSettings, vehicle: Vehicle, duration: float
) -> None:
    """The papers' laws remember nothing, so they are built anew."""
    law = _published_law(settings, vehicle) or steering.law
    steering.retune(law, _null_motion(settings), duration)


def _null_motion(settings: laws.SteeringSettings) -> NullMotion | None:
    if (wanted := settings.null_motion) is None:
        return None
    preferred = wanted.preferred_deg if wanted.kind == "preferred" else None
    return NullMotion(wanted.gain, [math.radians(angle) for angle in preferred or ()])


def _published_law(settings: laws.SteeringSettings, vehicle: Vehicle) -> SteeringLaw | None:
    units = vehicle.cluster.units
    dithered = Damping(
        settings.lambda0,
        settings.mu,
        settings.epsilon0,
        settings.dither_rad_s,
        radians(settings.dither_phase_deg),
    )
    match settings.law:
        case "pseudo_inverse":
            return RobustInverse(Damping())
        case "sr":
            return RobustInverse(Damping(settings.lambda0, settings.mu))
        case "gsr":
            return RobustInverse(dithered)
        case "odsr":
            weights = settings.weights or [index + 1.0 for index in range(len(units))]
            return OffDiagonalInverse(dithered, list(weights), settings.gamma)
        case "virtual_rotation":
            return VirtualRotation(math.radians(settings.rotation_deg), settings.min_determinant)
        case "pa1" | "pa2":
            pairs = find_pairs([unit.mount for unit in units])
            threshold = math.radians(settings.pair_threshold_deg)
            return PairSeparation(dithered, pairs, threshold, counter_turn=settings.law == "pa2")
        case "allocator" | "custom":
            return None
