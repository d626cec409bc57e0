"""An encoder's noise, and its steps to a new zero."""

import math
from typing import Final

from fsw.vehicle.specification import Vehicle

SMALLEST: Final = math.radians(0.25)
STALL_MEMORY: Final = 0.95  # a sample
NOISE_GAIN: Final = 0.02  # a sample
NOISE_MARGIN: Final = 10.0  # sigmas of one reading; 7 of the difference between two


class EncoderJump:
    """Watches how the encoder gains on the model from one sample to the next.

    A change of speed shows in every later gain, and a glitch in two with opposite signs. Only a
    jump shows in one alone.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._least = SMALLEST + 3.0 * vehicle.sensors.encoder_step
        self.noise = vehicle.sensors.encoder_step  # one sigma of a reading
        self._least_noise = 0.29 * vehicle.sensors.encoder_step + 1e-9
        self._samples = 0
        self._time = 0.0
        self._lead = 0.0  # of the encoder over the model
        self._longest_interval = 0.0  # of late: a sample may be that much older than its stamp
        self._drift = 0.0  # rad/s of gain, before the gain in question
        self._gain = 0.0
        self._rate = 0.0
        self._interval = 1.0
        self._slack = 0.0

    def restart(self) -> None:
        self._samples = 0

    def size(self, time: float, lead: float, rate: float, slack: float, quiet: bool) -> float:
        """Of a jump one sample ago, or zero. `slack` is travel that may come all at once."""
        gain, interval = lead - self._lead, time - self._time
        self._samples += 1
        jump = self._gain - self._drift * self._interval
        found = (
            abs(jump) > self._slack
            and self._samples > 3
            and abs(gain - self._drift * interval) < 0.25 * abs(jump)
        )
        if self._samples > 3:  # the mean size of a second difference is twice the sigma
            scatter = min(0.5 * abs(gain - self._gain), 4.0 * self.noise + 1e-5)
            self.noise = max(self.noise + NOISE_GAIN * (scatter - self.noise), self._least_noise)
        if not found:
            self._drift = self._gain / self._interval
        if self._samples > 1:
            self._longest_interval = max(interval, STALL_MEMORY * self._longest_interval)
        # Through a gap, the drive may have kept either rate, or been stopped by its watchdog.
        fastest, self._rate = max(abs(rate), abs(self._rate)), rate
        self._slack = self._least + slack + 2.0 * fastest * self._longest_interval
        self._slack += 0.0 if quiet else NOISE_MARGIN * self.noise
        self._time, self._lead, self._gain = time, lead, gain
        self._interval = interval if self._samples > 1 else 1.0
        self._slack += 2.0 * abs(self._drift) * self._interval  # the drift may be a glitch's
        return jump if found else 0.0
