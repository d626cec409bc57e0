"""The sections that describe the simulated world. The flight software is told only the orbit."""

import math
from typing import Any, Literal

from pydantic import Field

from precess.inputs.settings import Settings
from precess.scenario.imu_truth import AttitudeTruth, GyroTruth
from precess.scenario.presets import PRESETS, merged
from precess.scenario.quantities import Inertia, NotNegative, Number, OneOrEach, Positive, Triple
from precess.scenario.true_units import FlexibleModeSettings, TrueUnit

EARTH_RADIUS_KM = 6378.137
EARTH_GM_KM3_S2 = 398_600.4418


class TruthSettings(Settings):
    """Where the real vehicle differs from what the flight software believes."""

    preset: Literal["bench", "spacecraft"] | None = Field(
        None, description="Typical hardware; any key that is given replaces the preset's"
    )
    inertia_kgm2: Inertia | None = None
    inertia_scale: Positive | tuple[Positive, Positive, Positive] = Field(
        1.0, description="Multiplies the moments of inertia: one factor, or one for each axis"
    )
    momentum_nms: OneOrEach | None = None
    servo_bandwidth_rad_s: Positive | None = None
    servo_bandwidth_scale: Positive = 1.0
    max_rate_rad_s: Positive | None = None
    max_accel_rad_s2: Positive | None = None
    reading_delay_s: NotNegative = Field(
        0.0, le=1, description="Of every reading, beyond what is declared; rounded to whole cycles"
    )
    gyro: GyroTruth = Field(default_factory=GyroTruth)
    attitude: AttitudeTruth = Field(default_factory=AttitudeTruth)
    units: TrueUnit | tuple[TrueUnit, ...] | None = Field(
        None, description="One mapping for all, or a list with one for each"
    )
    command_delay_s: NotNegative = Field(0.0, le=1)
    flexible_mode: FlexibleModeSettings | None = None

    def given(self) -> dict[str, Any]:
        """Without the defaults, which would hide a preset's values."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def with_preset(self) -> "TruthSettings":
        if self.preset is None:
            return self
        return TruthSettings.model_validate(merged(PRESETS[self.preset], self.given()))

    def unit(self, index: int) -> TrueUnit | None:
        units = self.units
        return units[index % len(units)] if isinstance(units, tuple) else units


class Sinusoid(Settings):
    amplitude_nm: Triple
    frequency_hz: NotNegative
    phase_deg: Number = 0.0


class AirBearingSettings(Settings):
    """The reference z axis points up, and the inertia is taken about the pivot."""

    mass_kg: Positive
    offset_m: Triple = Field((0.0, 0.0, 0.0), description="From the pivot to the centre of mass")
    drag_nms: NotNegative = 0.0
    tilt_stop_deg: float = Field(30.0, gt=0, le=180)


class EnvironmentSettings(Settings):
    """Torques from outside, in body axes."""

    orbit_altitude_km: Positive | None = Field(
        None, description="Of a circular Earth orbit; turns on the gravity gradient"
    )
    torque_nm: Triple | None = Field(None, description="Constant")
    sinusoids: tuple[Sinusoid, ...] = ()
    air_bearing: AirBearingSettings | None = None

    def orbit_rate(self) -> float:
        """In rad/s; zero with no orbit."""
        if self.orbit_altitude_km is None:
            return 0.0
        return math.sqrt(EARTH_GM_KM3_S2 / (EARTH_RADIUS_KM + self.orbit_altitude_km) ** 3)
