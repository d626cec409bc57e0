"""A demand on its way to a drive."""


class DelayLine:
    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._time = 0.0
        self._sent = 0.0
        self._under_way: list[tuple[float, float]] = []  # when each demand arrives
        self._arrived = 0.0

    def advance(self, demand: float, dt: float) -> float:
        """What the drive follows in this step. The delay is rounded to whole steps."""
        if demand != self._sent:
            self._sent = demand
            self._under_way.append((self._time + self._delay, demand))
        while self._under_way and self._under_way[0][0] < self._time + 0.5 * dt:
            self._arrived = self._under_way.pop(0)[1]
        self._time += dt
        return self._arrived
