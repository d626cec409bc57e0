"""How the real units and the real structure differ from the model."""

from typing import Annotated, Literal

from pydantic import Field

from precess.inputs.settings import Settings
from precess.scenario.quantities import NotNegative, Positive

Skew = Annotated[float, Field(ge=-45, le=45)]


class TrueUnit(Settings):
    """Inertias and torques are taken at the gimbal's side of the gear."""

    bandwidth_scale: float = Field(1.0, ge=0.01, le=100, description="Of its velocity loop")
    overshoot: float = Field(0.0, ge=0, le=0.8, description="Of a small step; 0 is a P loop")
    gimbal_inertia_kgm2: Positive | None = Field(None, description="Of the frame and its wheel")
    motor_inertia_kgm2: Positive | None = None
    max_torque_nm: Positive | None = None
    friction: float = Field(0.0, ge=0, le=1, description="A share of the torque limit")
    breakaway: float = Field(1.0, ge=1, le=10, description="Times the friction")
    backlash_deg: float = Field(0.0, ge=0, le=20, description="From flank to flank")
    encoder: Literal["output", "motor"] = Field("output", description="Its side of the gear")
    encoder_noise_counts: NotNegative = Field(0.0, le=1000, description="One sigma")
    misalignment_deg: tuple[Skew, Skew] = Field(
        (0.0, 0.0), description="Of the gimbal axis, about the wheel's directions at 0° and at 90°"
    )
    zero_deg: Skew = Field(0.0, description="The true angle when the encoder reads zero")
    momentum_scale: float = Field(1.0, ge=0.1, le=10, description="Unseen by the wheel's drive")
    ripple: float = Field(0.0, ge=0, le=0.5, description="A share of the wheel's speed")
    ripple_hz: float = Field(1.0, gt=0, le=100)
    imbalance: float = Field(0.0, ge=0, le=0.1, description="The share of momentum that wobbles")
    wheel_rpm: float = Field(4000.0, gt=0, le=20_000, description="At which it wobbles")
    wheel_friction: float = Field(
        0.0, ge=0, le=1, description="Of a commanded wheel: a share of its torque limit"
    )
    wheel_breakaway: float = Field(1.0, ge=1, le=10, description="Times the wheel's friction")
    wheel_drag: float = Field(
        0.0, ge=0, le=1, description="Viscous: a share of its torque limit, at its highest speed"
    )
    wheel_torque_scale: float = Field(1.0, ge=0.1, le=10, description="Given over demanded")
    wheel_noise: float = Field(
        0.0, ge=0, le=0.1, description="One sigma of its reading: a share of its highest speed"
    )


class FlexibleModeSettings(Settings):
    """The same about all three axes."""

    share: float = Field(0.1, ge=0, le=0.9, description="Of the inertia")
    frequency_hz: float = Field(2.0, ge=0.001, le=200, description="With the hub held still")
    damping: float = Field(0.02, ge=0, le=1, description="A share of critical")
