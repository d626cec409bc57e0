"""Inertia and centre-of-mass offset from a logged run, by least squares on the momentum balance:

    R (J w + h) = H0 + integral of R (u x m g r - c w) dt

R is the attitude and u the upward direction in body axes. The balance is linear in the inertia J,
the offset r and the drag c, and needs no derivative of a noisy rate. A single-axis table has
only one row of it, since the bearing takes the others.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from precess.assembly.vehicle import build_vehicle
from precess.inputs.errors import InputError
from precess.inputs.loading import validate
from precess.log.reader import Log
from precess.scenario.model import Scenario
from sim.air_bearing import GRAVITY

Array = NDArray[np.float64]
Axes = NDArray[np.intp]

LEAST_STRETCHES = 10  # each has its own H0, and is left out in turn for the uncertainty
LONGEST_STRETCH = 3000  # samples
LEAST_SAMPLES = 500
LEAST_EXCITATION = 10.0  # times the gyro's noise, which then lowers a moment by at most 1 %
STOP_MARGIN_DEG = 0.5
ADVICE = "fly the timeline of the example `excitation`"

_ROWS, _COLUMNS = np.triu_indices(3)
_INERTIA, _WEIGHT_MOMENT, _DRAG = slice(0, 6), slice(6, 9), 9


@dataclass(frozen=True)
class Estimate:
    value: Array
    sigma: Array


@dataclass(frozen=True)
class Identification:
    inertia_kgm2: Estimate
    principal_kgm2: Estimate
    mass_moment_kgm: Estimate  # mass times offset: all that the motion can show
    drag_nms: Estimate
    mass_kg: float | None
    residual_nms: float
    used_s: float
    free_axis: str = ""  # of a single-axis table, where all but its moment and the drag are NaN

    def offset_m(self) -> Estimate | None:
        return self._over(self.mass_kg) if self.mass_kg else None

    def trim_move_m(self, trim_mass_kg: float) -> Estimate:
        """The move that puts the centre of mass on the pivot."""
        return self._over(-trim_mass_kg)

    def summary(self, trim_mass_kg: float | None) -> dict[str, Any]:
        estimates = {
            ("inertia", "kgm2"): self.inertia_kgm2,
            ("principal_inertia", "kgm2"): self.principal_kgm2,
            ("offset", "m"): self.offset_m(),
            ("mass_moment", "kgm"): self.mass_moment_kgm,
            ("drag", "nms"): self.drag_nms,
            ("trim_move", "m"): self.trim_move_m(trim_mass_kg) if trim_mass_kg else None,
        }
        summary: dict[str, Any] = {}
        for (name, unit), estimate in estimates.items():
            summary[f"{name}_{unit}"] = estimate.value.tolist() if estimate else None
            summary[f"{name}_sigma_{unit}"] = estimate.sigma.tolist() if estimate else None
        return summary | {"residual_nms": self.residual_nms, "used_s": self.used_s}

    def _over(self, mass: float) -> Estimate:
        return Estimate(self.mass_moment_kgm.value / mass, self.mass_moment_kgm.sigma / abs(mass))


def identify(log: Log, mass_kg: float | None = None) -> Identification:
    """Uses what the sensors said, never a simulation's truth. Raises InputError."""
    scenario = validate(log.scenario, Scenario, str(log.path))
    if not scenario.unit_count():
        raise InputError(
            f"{log.path}: has no cluster or wheels, whose momentum is the measure of all else"
        )
    free = np.flatnonzero(scenario.spacecraft.free_mask())
    times, turns, rates = _imu_samples(log, scenario)
    _check_excitation(log, rates, free)
    held = _cluster_momentum(log, scenario, times)
    stretches = _stretches(times, turns, rates, held, free)
    normals = np.array([stretch.T @ stretch for stretch in stretches])
    whole = _solve(normals.sum(axis=0))
    partial = np.array([_solve(normals.sum(axis=0) - normal) for normal in normals])

    def estimate(quantity: Any) -> Estimate:  # the jackknife, which allows for correlated errors
        spread = np.std([quantity(unknowns) for unknowns in partial], axis=0)
        return Estimate(np.asarray(quantity(whole)), np.asarray(spread * np.sqrt(len(partial) - 1)))

    table, single_axis = scenario.environment.air_bearing, len(free) == 1
    among_free, shown = np.ix_(free, free), np.full((3, 3), np.nan)
    shown[among_free] = 1.0
    return Identification(
        estimate(lambda unknowns: shown * _inertia(unknowns)),
        estimate(lambda unknowns: np.linalg.eigvalsh(_inertia(unknowns)[among_free])),
        estimate(lambda unknowns: unknowns[_WEIGHT_MOMENT] / (np.nan if single_axis else GRAVITY)),
        estimate(lambda unknowns: unknowns[_DRAG]),
        mass_kg or (table.mass_kg if table else None),
        float(np.std(np.concatenate(stretches) @ np.append(whole, 1.0))),
        float(times[-1] - times[0]),
        "xyz"[free[0]] if single_axis else "",
    )


def _fresh(log: Log, stamp: str, valid: str, columns: list[str]) -> tuple[Array, Array]:
    """A device's good samples, each once, up to the first fault of any device."""
    faults = [
        event.time
        for event in log.events
        if event.kind in ("injected", "detection") and event.unit not in ("vehicle", "executive")
    ]
    values = np.column_stack([log[column] for column in columns])
    good = (log[valid] != 0.0) & np.isfinite(values).all(axis=1) & (log[stamp] > -1.0)
    good &= log["t_s"] < min(faults, default=np.inf)
    stamps, first = np.unique(log[stamp][good], return_index=True)
    if len(stamps) < LEAST_SAMPLES:
        raise InputError(
            f"{log.path}: has {len(stamps)} good samples before its end or its first fault, "
            f"and {LEAST_SAMPLES} are needed; {ADVICE}"
        )
    return stamps, values[good][first]


def _imu_samples(log: Log, scenario: Scenario) -> tuple[Array, Array, Array]:
    columns = [*(f"imu_q{part}" for part in "xyzw"), *(f"imu_w{axis}_rad_s" for axis in "xyz")]
    times, values = _fresh(log, "imu_stamp_s", "imu_valid", columns)
    free = scenario.spacecraft.free_mask()
    values *= (*free, 1.0, *free)  # any other turn is the sensor's error
    turns = Rotation.from_quat(values[:, :4]).as_matrix()
    if table := scenario.environment.air_bearing:
        touching = turns[:, 2, 2] < np.cos(np.radians(table.tilt_stop_deg - STOP_MARGIN_DEG))
        if touching.any() and table.tilt_stop_deg < 180.0:
            raise InputError(
                f"{log.path}: the table touches its tilt stop at {times[touching][0]:.1f} s, which "
                "spoils the balance; trim it roughly by hand, and tilt it less"
            )
    return times, turns, values[:, 4:]


def _check_excitation(log: Log, rates: Array, free: Axes) -> None:
    rates = rates[:, free]
    noise = np.median(np.abs(np.diff(rates, 2, axis=0))) / (0.6745 * np.sqrt(6.0))
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(rates.T)))
    if variances[0] <= max((LEAST_EXCITATION * noise) ** 2, 1e-4 * variances[-1]):
        axis = "xyz"[free[np.argmax(np.abs(axes[:, 0]))]]
        advice = ADVICE if len(free) == 3 else "fly several slews to and fro"
        raise InputError(f"{log.path}: the body turns too little about {axis}; {advice}")


def _cluster_momentum(log: Log, scenario: Scenario, times: Array) -> Array:
    def measured(device: str, column: str) -> Array:
        stamps, values = _fresh(log, f"{device}_stamp_s", f"{device}_valid", [f"{device}_{column}"])
        return np.interp(times, stamps, values[:, 0])

    total = np.zeros((len(times), 3))
    for number, unit in enumerate(build_vehicle(scenario).cluster.units, 1):
        if unit.shut_down:
            continue
        angle = measured(f"gimbal{number}", "meas_rad") if unit.gimballed else 0.0 * times
        momentum = measured(f"wheel{number}", "meas_nms")
        total += np.outer(momentum * np.cos(angle), unit.mount.spin_axis)
        total += np.outer(momentum * np.sin(angle), unit.mount.transverse_axis)
    return total


def _stretches(times: Array, turns: Array, rates: Array, held: Array, free: Axes) -> list[Array]:
    """The balance's terms: one column for each unknown, and the known term last."""
    samples = np.arange(len(times))
    by_inertia = np.zeros((len(times), 3, 6))
    by_inertia[:, _ROWS, range(6)] = rates[:, _COLUMNS]
    by_inertia[:, _COLUMNS, range(6)] = rates[:, _ROWS]
    by_weight = np.cross(turns[:, 2, None, :], np.eye(3)).transpose(0, 2, 1)
    torques = turns @ np.concatenate([by_weight, -rates[:, :, None]], axis=2)
    terms = np.concatenate(
        [
            turns @ by_inertia,
            -cumulative_trapezoid(torques, times, axis=0, initial=0.0),
            turns,  # a gyro bias looks like a fixed momentum in the body
            turns @ np.gradient(held, times, axis=0)[:, :, None],  # the IMU's unknown delay
            turns @ held[:, :, None],
        ],
        axis=2,
    )[:, free]
    parts = np.array_split(samples, max(LEAST_STRETCHES, len(times) // LONGEST_STRETCH))
    return [(terms[part] - terms[part].mean(axis=0)).reshape(-1, terms.shape[2]) for part in parts]


def _solve(normal: Array) -> Array:
    size = np.sqrt(np.diag(normal)[:-1])
    size[size == 0.0] = 1.0  # an unknown that the motion does not show
    scaled = np.linalg.lstsq(normal[:-1, :-1] / np.outer(size, size), -normal[:-1, -1] / size)[0]
    return np.asarray(scaled / size)


def _inertia(unknowns: Array) -> Array:
    inertia = np.zeros((3, 3))
    inertia[_ROWS, _COLUMNS] = inertia[_COLUMNS, _ROWS] = unknowns[_INERTIA]
    return inertia
