"""A gimbal that delivers only a share of its demand."""

import math
from typing import Final

from fsw.faults.scaled_model import ScaledModel
from fsw.faults.servo_fit import SHARE, ServoFit
from fsw.faults.spans import Spans
from fsw.maths.vector import clip

DRIFT: Final = 0.4  # sigmas a span that show nothing
ALARM: Final = 20.0  # sigmas, summed over spans
PROOF: Final = 20.0  # the logarithm of the likelihood ratio; neighbouring spans are not independent
FIRST_PROOF: Final = (
    40.0  # in a run's first trial: until the drive is learned, share and load look alike
)
MOST_TELLING: Final = 0.7  # of one span, for a gimbal that crosses its play upsets a few in a row
LONGEST_TRIAL: Final = 400  # spans
SIGMAS: Final = 3.0
LEAST: Final = 0.1  # of the demand; less does no harm


class Weakness:
    """A CUSUM of the fit's misses opens a trial, and a sequential likelihood ratio decides it.

    In the trial, a rival fit learns a new share, and the old fit learns all else anew. So friction,
    load or a slow loop is not taken for a weakness. Each run begins with a trial.
    """

    def __init__(self, fit: ServoFit, scaled: ScaledModel, play: float) -> None:
        self.fit = fit
        self._scaled = scaled
        self._play = play
        self._travel = 0.0  # since it last turned round
        self._rival: ServoFit | None = fit.with_share_open()
        self._proof = PROOF if fit.is_calibrated() else FIRST_PROOF
        self._cusum = 0.0
        self._evidence = 0.0
        self._spans = 0
        self._demand = 0.0  # its mean size in the trial

    def retune(self, tolerance: float) -> None:
        self.fit.tolerance = self._scaled.tolerance = tolerance
        if self._rival is not None:
            self._rival.tolerance = tolerance

    def forget(self) -> None:
        """The unit has been mended."""
        self.fit = self.fit.afresh(1.0)
        self._rival, self._cusum = None, 0.0

    def clear_integral(self) -> None:
        self.fit.clear_integral()
        self._rival = None

    def take(self, spans: Spans, load: float, noise: float, was_exact: bool) -> float | None:
        """The share, when a new one is proven."""
        scaled, believed = self._scaled, self.fit.value(SHARE)
        if scaled.take(spans, was_exact) and scaled.share < (1.0 - LEAST) * believed:
            self.fit, self._rival = self.fit.afresh(scaled.share), None
            return scaled.share
        return self._try(spans, load, noise)

    def _try(self, spans: Spans, load: float, noise: float) -> float | None:
        fit, rival = self.fit, self._rival
        learned = fit.take(spans, load, noise, may_rest=rival is None)
        step = math.copysign(spans.slower_rate * spans.elapsed, spans.rate)
        self._travel = self._travel + step if self._travel * step > 0.0 else step
        learned = learned and abs(self._travel) > self._play
        if learned:
            self._watch(fit)
        if rival is None:
            return None
        if rival.take(spans, load, noise, may_rest=False) and learned:
            self._evidence += clip(fit.misfit - rival.misfit, -MOST_TELLING, MOST_TELLING)
            self._spans += 1
            self._demand += (abs(spans.demand) - self._demand) / self._spans
        believed, share = fit.value(SHARE), clip(rival.value(SHARE), 0.0, 1.0)
        change, doubt = abs(share - believed), SIGMAS * rival.sigma(SHARE)
        # A gimbal that rattles in its play fits neither, and then the better fit means nothing.
        plain = change * self._demand > rival.least_visible()
        if self._evidence > self._proof and plain and change - doubt > LEAST * believed:
            self.fit, self._rival = rival, None
            rival.assume_share(share)
            return share
        if (
            change + doubt < LEAST * believed
            or self._spans > LONGEST_TRIAL
            or self._evidence < -0.5 * PROOF
        ):
            self._rival = None
        return None

    def _watch(self, fit: ServoFit) -> None:
        summed = self._cusum + fit.excess
        self._cusum = summed - clip(summed, -DRIFT, DRIFT)
        if abs(self._cusum) > ALARM:
            self._cusum = 0.0
            if self._rival is None:
                self._rival, self._evidence, self._spans = fit.with_share_open(), 0.0, 0
                self._proof = PROOF
            fit.reopen()
