"""From the options of `design layout` to a search, and from its layout to the answer."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from precess.design import layout
from precess.inputs.errors import InputError

FEWEST_UNITS, MOST_UNITS = 3, 8


@dataclass(frozen=True)
class LayoutRequest:
    """Each field is the command's option of that name."""

    units: int | None = None
    weights: tuple[float, float, float] | None = None
    weibull: tuple[float, float] | None = None
    ages: tuple[float, float, float] = (0.0, 5.0, 20.0)
    worst_case: bool = False
    thomson: bool = False
    charges: str | None = None
    force_power: int = 2
    favour: str | None = None
    outside_charge: float = 3.0
    zero_momentum: str | None = None
    momenta: str | None = None


def design_layout(request: LayoutRequest) -> dict[str, Any]:
    weights, charges = _weights(request), _numbers(request.charges, "--charges")
    momenta = _numbers(request.momenta, "--momenta")
    freedom = _freedom(request, charges, momenta)
    if request.thomson or charges or request.favour:
        if request.worst_case:
            raise InputError("--worst-case maximises volumes; leave out the options for charges")
        if not charges:
            weights_of_stages = weights or (1.0, 0.0, 0.0)
            charges = layout.charges_from_weights(weights_of_stages, freedom.units)
            charges = (np.square(freedom.sizes) * np.array(charges)).tolist()  # as in the volume
        if not all(0 < charge < math.inf for charge in [*charges, request.outside_charge]):
            raise InputError("every charge, and so the first weight, must be above 0 and finite")
        outside = None
        if request.favour:
            outside = layout.OutsideCharges("xyz".index(request.favour), request.outside_charge)
        found = layout.settle_charges(charges, freedom, request.force_power, outside)
    else:
        search = layout.maximise_worst_volumes if request.worst_case else layout.maximise_volumes
        found = search(weights or (1.0, 1.0, 1.0), freedom)
    weights = weights or (1.0, 1.0, 1.0)
    counted = found.worst_volumes() if request.worst_case else found.volumes()
    return {
        "azimuth_deg": np.degrees(found.azimuths).round(4).tolist(),
        "elevation_deg": np.degrees(found.elevations).round(4).tolist(),
        "volumes": found.volumes().tolist(),
        "worst_volumes": found.worst_volumes().tolist(),
        "cost": float(counted @ weights),
        "weights": list(weights),
        "charges": charges or None,
        "momentum_nms": momenta or None,
        "axis_shares": found.axis_shares().tolist(),
    }


def layout_as_yaml(answer: dict[str, Any]) -> str:
    """A scenario's `geometry`, with its figures as comments."""

    def listed(key: str) -> str:
        return ", ".join(f"{value:.3f}" for value in answer[key])

    lines = [
        f"# Cost {answer['cost']:.3f}, for the weights {listed('weights')}",
        f"# Volumes with 0, 1 and 2 units lost, the last unit first: {listed('volumes')}",
        f"# The same for the failures that hurt most: {listed('worst_volumes')}",
        f"# Share of the momentum on x, y and z: {listed('axis_shares')}",
        *([f"# Charges: {listed('charges')}"] if answer["charges"] else []),
        *([f"momentum_nms: {answer['momentum_nms']}"] if answer["momentum_nms"] else []),
        "geometry:",
        "  kind: custom",
        f"  azimuth_deg: {answer['azimuth_deg']}",
        f"  elevation_deg: {answer['elevation_deg']}",
    ]
    return "\n".join(lines)


def _weights(request: LayoutRequest) -> tuple[float, ...] | None:
    weights: tuple[float, ...] | None = request.weights
    if request.weibull:
        if weights:
            raise InputError("give --weights or --weibull, not both: each sets the weights")
        if not all(0 < value < math.inf for value in request.weibull) or min(request.ages) < 0:
            raise InputError("--weibull needs a shape and a scale above 0, and --ages of 0 or more")
        weights = tuple(layout.reliabilities(*request.weibull, request.ages))
    if weights and not (min(weights) >= 0 and 0 < sum(weights) < 1e300):
        raise InputError(f"the weights are {weights}; each must be 0 or more, and one above 0")
    return weights


def _freedom(request: LayoutRequest, charges: list[float], momenta: list[float]) -> layout.Freedom:
    groups = _numbers(request.zero_momentum, "--zero-momentum")
    if not all(group.is_integer() and group >= 2 for group in groups):
        raise InputError("--zero-momentum: wheels cancel in groups of 2 or more, such as 3,2")
    counts = {"--units": request.units, "--charges": len(charges), "--zero-momentum": sum(groups)}
    counts["--momenta"] = len(momenta)
    given = {option: int(count) for option, count in counts.items() if count}
    if len(set(given.values())) > 1:
        listed = ", ".join(f"{option} gives {count}" for option, count in given.items())
        raise InputError(f"the number of units is not clear: {listed}")
    units = next(iter(given.values()), 4)
    if not FEWEST_UNITS <= units <= MOST_UNITS:
        raise InputError(f"a layout has {FEWEST_UNITS} to {MOST_UNITS} units, not {units}")
    whole = tuple(map(int, groups)) or (1,) * units
    return layout.Freedom(whole, _sizes(momenta, whole) if momenta else 1.0)


def _sizes(momenta: list[float], groups: tuple[int, ...]) -> layout.Array:
    if not all(1e-12 <= momentum <= 1e12 for momentum in momenta):
        raise InputError("--momenta: give each wheel's momentum above 0, such as 75,75,50,50")
    if any(np.ptp(group) for group in np.split(np.array(momenta), np.cumsum(groups)[:-1])):
        raise InputError("--zero-momentum: only equal wheels cancel; group the --momenta so")
    return np.array([momentum / max(momenta) for momentum in momenta])


def _numbers(text: str | None, option: str) -> list[float]:
    try:
        return [float(word) for word in (text or "").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{option} {text}: write numbers with commas between them") from None
