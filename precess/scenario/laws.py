"""The sections that choose guidance, control and steering."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    JsonValue,
    PlainSerializer,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from precess.inputs.attitude_rows import AttitudeRows
from precess.inputs.attitude_table import read_attitude_table
from precess.inputs.destination import note_input
from precess.inputs.paths import named_file
from precess.inputs.settings import Settings
from precess.scenario.quantities import (
    Choice,
    NotNegative,
    Number,
    Positive,
    Triple,
    UnitNumber,
)
from precess.scenario.sliding_gains import (
    LEES_GAINS,
    Layer,
    LearningGain,
    ReachingGain,
    beyond_lees_bounds,
)
from precess.scenario.vehicle import PerUnit

Gain = NotNegative | tuple[NotNegative, NotNegative, NotNegative]


def anchored_source(source: str, info: ValidationInfo) -> str:
    place, colon, name = source.rpartition(":")
    if not (place and colon and name):
        raise ValueError("write FILE.py:ClassName or module:ClassName")
    if not place.endswith(".py"):
        return source
    path = named_file(place, info, source)
    note_input(path)
    return f"{path.resolve()}:{name}"


def _compact(given: Any, as_rows: ValidatorFunctionWrapHandler) -> AttitudeRows:
    if isinstance(given, AttitudeRows):
        return given
    return AttitudeRows.unpacked(given) if isinstance(given, str) else AttitudeRows(as_rows(given))


Rows = Annotated[
    tuple[tuple[Number, Number, Number, Number, Number], ...],
    Field(min_length=2),
    WrapValidator(_compact),
    PlainSerializer(AttitudeRows.plain, return_type=Any),
]
AngleUnit = Annotated[
    Literal["deg", "rad"] | None,
    Field(exclude=True, description="Of a table's angles, if its file does not say"),
]
QuaternionOrder = Annotated[
    Literal["wxyz", "xyzw"] | None,
    Field(exclude=True, description="Of a table's columns, if their names do not say"),
]


class _Law(Choice):
    CHOOSER = "law"

    source: Annotated[str, AfterValidator(anchored_source)] | None = Field(
        None, description="custom: FILE.py:ClassName or module:ClassName"
    )
    options: dict[str, JsonValue] | None = Field(None, description="custom: the class's arguments")

    @model_validator(mode="after")
    def _names_its_class(self) -> Self:
        if getattr(self, self.CHOOSER) == "custom" and self.source is None:
            raise ValueError("a custom law needs `source`, such as my_law.py:MyLaw")
        return self


class GuidanceSettings(_Law):
    CHOOSER = "kind"
    KEYS = {  # noqa: RUF012
        "agile": (),
        "optimal": ("margin", "planning_s"),
        "step": (),
        "smooth": ("duration_s", "max_torque_nm", "alpha"),
        "table": ("file", "rows", "angle_unit", "quaternion_order", "from_now"),
        "custom": ("source", "options"),
    }

    kind: Literal["agile", "optimal", "step", "smooth", "table", "custom"] = "agile"
    margin: float = Field(
        0.1, ge=0, le=0.9, description="optimal: the share of the gimbal limits left to feedback"
    )
    planning_s: float = Field(
        3.0, ge=0.01, le=3600, description="optimal: in real time, how long the planner may take"
    )
    duration_s: Positive | None = Field(None, description="smooth: of each slew")
    max_torque_nm: Positive | None = Field(None, description="smooth: about any axis")
    alpha: float = Field(
        0.25, ge=1e-3, le=0.25, description="smooth: the share of the slew that a torque edge takes"
    )
    file: str | None = Field(None, exclude=True, description="table: a CSV file of attitudes")
    rows: Rows | None = Field(None, description="table: t, qw, qx, qy, qz, in place of a file")
    angle_unit: AngleUnit = None
    quaternion_order: QuaternionOrder = None
    from_now: bool | None = Field(
        None, description="table: its first row is due at the start, and not at its own time"
    )

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        if self.kind == "smooth" and self.duration_s and self.max_torque_nm:
            raise ValueError("give duration_s or max_torque_nm, not both")
        if self.kind != "table":
            return self
        if self.file is not None:  # taken in whole, so that a log needs no other file
            path = named_file(self.file, info)
            rows = read_attitude_table(path, self.angle_unit, self.quaternion_order)
            object.__setattr__(self, "rows", rows)
            object.__setattr__(self, "file", None)
        if self.rows is None:
            raise ValueError("a table needs `file`, the CSV file of attitudes")
        assert isinstance(self.rows, AttitudeRows)
        self.rows.check()
        if self.from_now and self.rows[0][0]:
            object.__setattr__(self, "rows", self.rows.from_zero())
        return self

    def table(self) -> Sequence[float]:
        """The rows' numbers, one after the other."""
        assert isinstance(self.rows, AttitudeRows)
        return self.rows.numbers


class ControlSettings(_Law):
    """A gain is one number or one for each axis. Left out, it is derived from the vehicle."""

    KEYS = {  # noqa: RUF012
        "predictive": ("bandwidth_rad_s",),
        "pd": ("kp_nm", "kd_nms"),
        "pid": ("kp_nm", "kd_nms", "ki_nm_s", "anti_windup"),
        "sliding_mode": ("k", "boundary_layer", "l1", "l2", "interval_s", "handle_saturation"),
        "custom": ("source", "options"),
    }

    law: Literal["predictive", "pd", "pid", "sliding_mode", "custom"] = "predictive"
    bandwidth_rad_s: Positive | None = None
    kp_nm: Gain | None = Field(None, description="Multiplies the error quaternion's vector part")
    kd_nms: Gain | None = None
    ki_nm_s: Gain | None = Field(None, description="N m a second, for each unit of that vector")
    anti_windup: bool = True
    k: ReachingGain | None = Field(None, description="sliding_mode: the reaching gain, in rad/s")
    boundary_layer: Layer | None = None
    l1: LearningGain | None = Field(None, description="sliding_mode: on the last interval's slope")
    l2: LearningGain | None = Field(None, description="sliding_mode: on the present error")
    interval_s: Positive | None = Field(None, description="sliding_mode: of the learning")
    handle_saturation: bool = True

    def sliding_gains(self) -> dict[str, Any] | None:
        """They only make sense as a set, so Lee's complete those given. None if none is given."""
        given = {key: getattr(self, key) for key in LEES_GAINS if getattr(self, key) is not None}
        return LEES_GAINS | given if given else None

    def instability(self) -> str:
        """Why the gains may be unstable, or an empty string."""
        gains = self.sliding_gains()
        if self.law != "sliding_mode" or gains is None:
            return ""
        return beyond_lees_bounds(gains["l1"], gains["l2"])

    def ignored_keys(self) -> list[str]:
        """Stored scenarios state Lee's gains whatever their law."""
        return [key for key in super().ignored_keys() if getattr(self, key) != LEES_GAINS.get(key)]


class NullMotionSettings(Settings):
    kind: Literal["gradient", "preferred"] = "gradient"
    gain: Positive = Field(0.1, description="In 1/s")
    preferred_deg: PerUnit | None = None

    @model_validator(mode="before")
    @classmethod
    def _angles_choose_the_kind(cls, data: Any) -> Any:
        implied = isinstance(data, dict) and "preferred_deg" in data and "kind" not in data
        return {**data, "kind": "preferred"} if implied else data

    @model_validator(mode="after")
    def _has_angles(self) -> Self:
        if self.kind == "preferred" and self.preferred_deg is None:
            raise ValueError("give preferred_deg, one angle for each unit")
        return self


_DAMPED = ("lambda0", "mu")
_DITHERED = (*_DAMPED, "epsilon0", "dither_rad_s", "dither_phase_deg")


class SteeringSettings(_Law):
    KEYS = {  # noqa: RUF012
        "allocator": (),
        "pseudo_inverse": (),
        "sr": _DAMPED,
        "gsr": _DITHERED,
        "odsr": (*_DITHERED, "weights", "gamma"),
        "virtual_rotation": ("rotation_deg", "min_determinant"),
        "pa1": (*_DITHERED, "pair_threshold_deg"),
        "pa2": (*_DITHERED, "pair_threshold_deg"),
        "custom": ("source", "options"),
    }

    law: Literal[
        "allocator",
        "pseudo_inverse",
        "sr",
        "gsr",
        "odsr",
        "virtual_rotation",
        "pa1",
        "pa2",
        "custom",
    ] = "allocator"
    lambda0: NotNegative = Field(0.01, description="The damping on a singularity")
    mu: NotNegative = Field(10.0, description="How fast it fades with det(A A^T)")
    epsilon0: NotNegative = Field(0.01, description="The dither's amplitude")
    dither_rad_s: NotNegative = math.pi / 2
    dither_phase_deg: Triple = (0.0, 90.0, 180.0)
    weights: tuple[Positive, ...] | None = Field(None, description="odsr; left out: 1, 2, 3, ...")
    gamma: NotNegative = Field(0.0, description="odsr: the weight matrix's off-diagonal value")
    rotation_deg: Positive = Field(1.0, description="virtual_rotation: each step of the turn")
    min_determinant: NotNegative = Field(1e-4, description="virtual_rotation: where it stops")
    pair_threshold_deg: float = Field(0.1, gt=0, le=90, description="pa1, pa2: counts as aligned")
    null_motion: NullMotionSettings | None = None

    @model_validator(mode="after")
    def _weights_dominate(self) -> Self:
        if self.law == "odsr" and self.gamma >= min(self.weights or (1.0,)):
            raise ValueError("gamma must be less than every one of the weights")
        return self


class GainSet(Settings):
    """Laws that take over when exactly these units are lost."""

    when_lost: tuple[UnitNumber, ...] = Field(min_length=1)
    control: ControlSettings | None = None
    steering: SteeringSettings | None = None
    servo_bandwidth_rad_s: Positive | None = Field(
        None, description="A drive setting, so it applies only to units shut down before the run"
    )
