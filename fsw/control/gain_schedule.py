"""Which laws fly, by the mode and by the units that are lost."""

from dataclasses import dataclass

from fsw.control.gain_reduction import GainReduction
from fsw.control.law import ControlLaw
from fsw.events import GAIN_REDUCED, GAIN_SET, OSCILLATION, Event
from fsw.modes import PARKING, SAFE
from fsw.steering.steering import Steering


@dataclass
class Laws:
    control: ControlLaw
    steering: Steering


class GainSchedule:
    """One set of laws for each failure, as in Noumi et al. A key has a bit for each lost unit."""

    def __init__(
        self, usual: Laws, safe: Laws, by_lost_units: dict[int, Laws], reduction: GainReduction
    ) -> None:
        self.laws = usual
        self._flying: Laws | None = None  # in the last cycle
        self._usual = usual
        self._safe = safe
        self._by_lost_units = by_lost_units
        self._reduction = reduction
        self._share = reduction.share

    def select(self, mode: str, lost: int, time: float, events: list[Event]) -> None:
        if self._reduction.share != self._share:
            if self._share == 1.0:
                causes = "a delay, a slow servo, play, a flexible mode or vibration"
                events.append(OSCILLATION.at(time, f"the loop oscillates; {causes} can cause this"))
            self._share = self._reduction.share
            message = f"the default law now has {self._share:.0%} of its bandwidth"
            events.append(GAIN_REDUCED.at(time, message))
        scheduled = self._by_lost_units.get(lost) if lost else None
        if mode is SAFE or mode is PARKING:
            self.laws = self._safe
        elif scheduled is None:
            self.laws = self._usual
        elif scheduled is not self.laws:
            self.laws = scheduled
            message = "switched to the gain set for the units that are lost"
            events.append(GAIN_SET.at(time, message))

    def engage(self) -> Laws:
        """The selected laws fly this cycle. They are reset if they did not fly the last one."""
        laws = self.laws
        if laws is not self._flying:
            self._flying = laws
            laws.control.reset()
            laws.steering.reset()
        return laws

    def pause(self) -> None:
        """No laws fly this cycle."""
        self._flying = None
