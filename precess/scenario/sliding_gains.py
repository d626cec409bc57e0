"""The sliding-mode law's gains, which Lee, Kim and Kim give as matrices."""

from typing import Annotated, Any

from pydantic import AfterValidator

from fsw.maths.vector import Mat3, Vec3
from precess.scenario.quantities import NotNegative, Positive, Triple, inertia_matrix

LEES_GAINS: dict[str, Any] = {
    "k": 0.1,
    "boundary_layer": 1.0,
    "l1": 0.2,
    "l2": 1.0,
    "interval_s": 1.0,
}
# Equations 36 and 39, at the paper's own design values.
LARGEST_L1 = 0.2177
L2_RANGE = (0.107, 1.560)


def gain_matrix(given: float | Vec3 | Mat3) -> Mat3:
    """From one number, from the diagonal, or from three rows."""
    return inertia_matrix(given if isinstance(given, tuple) else (given, given, given))


def _extent(given: float | Vec3 | Mat3) -> tuple[float, float]:
    """The least of x'Mx and the largest of |Mx|, over all unit vectors x."""
    if not isinstance(given, tuple):
        return given, given
    import numpy as np  # slow to load, and few scenarios need it

    matrix = np.array(gain_matrix(given))
    return np.linalg.eigvalsh(0.5 * (matrix + matrix.T))[0], float(np.linalg.norm(matrix, 2))


def _reaches(given: float | Vec3 | Mat3) -> float | Vec3 | Mat3:
    if _extent(given)[0] <= 0.0:
        raise ValueError("must be positive definite, or some error grows: enlarge the diagonal")
    return given


_Rows = tuple[Triple, Triple, Triple]
Layer = Positive | tuple[Positive, Positive, Positive]
ReachingGain = Annotated[Layer | _Rows, AfterValidator(_reaches)]
LearningGain = NotNegative | tuple[NotNegative, NotNegative, NotNegative] | _Rows


def beyond_lees_bounds(l1: float | Vec3 | Mat3, l2: float | Vec3 | Mat3) -> str:
    """Says so, or gives an empty string."""
    learning, (least, most) = _extent(l1)[1], _extent(l2)
    if learning <= LARGEST_L1 and L2_RANGE[0] <= least and most <= L2_RANGE[1]:
        return ""
    span = f"{most:g}" if least == most else f"{least:g} to {most:g}"
    return (
        f"l1 = {learning:g} and l2 = {span} are outside the stability bounds of Lee et al. "
        f"(l1 up to {LARGEST_L1}, l2 from {L2_RANGE[0]} to {L2_RANGE[1]})"
    )
