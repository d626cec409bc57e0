"""A time source for `RealTimeClock` that passes only when told to, and so can stall on cue."""


class FakeTime:
    def __init__(self, tick_s=0.0):
        self.seconds = 1000.0
        self.slept = 0.0
        self.oversleep = 0.0  # added to the next sleep only
        self._tick_s = tick_s  # what each look at the clock costs; a busy wait needs some

    def now(self):
        self.seconds += self._tick_s
        return self.seconds

    def sleep(self, seconds):
        self.slept += seconds
        self.seconds += seconds + self.oversleep
        self.oversleep = 0.0

    def stall(self, seconds):
        self.seconds += seconds
