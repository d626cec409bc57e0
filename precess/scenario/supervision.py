"""The sections on how a run is watched, paced and judged."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fsw.faults.findings import FINDINGS
from precess.inputs.settings import Settings
from precess.scenario.quantities import NotNegative, Positive

Word = Annotated[str, AfterValidator(lambda written: written.strip().lower())]


class FaultManagerSettings(Settings):
    """Other thresholds follow from the sensors and the servo model."""

    enabled: bool = True
    silence_s: Positive = Field(0.08, description="Without a sample")
    imu_gap_s: Positive = Field(3.0, description="Bridged before going safe")
    attitude_sigma_deg: Positive = Field(
        2.0, le=180, description="The uncertainty up to which the gyro alone bridges an outage"
    )
    rate_tolerance: float = Field(0.03, ge=1e-3, le=1, description="A share of the rate limit")
    servo_tolerance: float = Field(0.25, ge=0, le=10, description="A share of the servo's lag")
    wheel_tolerance: float = Field(0.05, gt=0, le=1, description="A share of a wheel's momentum")
    wheel_friction: float = Field(
        0.2, ge=0, le=1, description="That a commanded wheel may have: a share of its torque limit"
    )
    progress_s: Positive | None = Field(
        None, description="Without coming nearer the target; left out, ample for a whole turn"
    )
    settling_s: Positive | None = Field(
        None, description="The loop's, by which a stall is judged; left out, it follows the gains"
    )


class RealtimeSettings(Settings):
    wait: Literal["sleep", "busy"] = Field("sleep", description="Between cycles")


class ExpectedDetection(Settings):
    unit: Word
    finding: Word | None = None
    by_s: NotNegative | None = Field(None, description="The latest time for it")

    @model_validator(mode="before")
    @classmethod
    def _accept_the_bare_name(cls, data: Any) -> Any:
        return {"unit": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _can_be_raised(self) -> Self:
        if not re.fullmatch(
            r"gimbal[1-8]|wheel([1-9]|1[0-6])|cluster|imu|vehicle|control|steering|executive",
            self.unit,
        ):
            raise ValueError(
                f"nothing is detected on {self.unit[:30]!r}; write gimbal1 to gimbal8, "
                "wheel1 to wheel16, cluster, imu, vehicle, control, steering or executive"
            )
        findings = FINDINGS[self.unit.rstrip("0123456789")]
        if self.finding not in (None, *findings):
            raise ValueError(
                f"{self.unit} has no finding {self.finding}; choose {', '.join(findings)}"
            )
        return self


class ExpectSettings(Settings):
    """Only what is given is checked."""

    settle_deg: float | None = Field(None, gt=0, le=180, description="Left out: 0.01")
    settle_within_s: NotNegative | None = Field(None, description="From the last slew command")
    each_slew: bool = Field(False, description="Every slew must settle so, and not only the last")
    track_deg: Positive | None = Field(None, description="The largest error from the reference")
    track_from_s: NotNegative = 0.0
    detections: tuple[ExpectedDetection, ...] | None = Field(
        None, description="Each of these is raised, and nothing on any other unit"
    )
    mode: Literal["standby", "active", "degraded", "safe"] | None = Field(
        None, description="At the end"
    )

    def is_empty(self) -> bool:
        stated = (self.settle_deg, self.settle_within_s, self.track_deg, self.detections, self.mode)
        return not self.each_slew and all(value is None for value in stated)

    def settle_angle_deg(self) -> float:
        return self.settle_deg or 0.01
