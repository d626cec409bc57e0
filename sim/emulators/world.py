"""Simulated time for the emulators. To a driver it is a timebase: sleeping runs the world on."""

import heapq
import itertools
from collections.abc import Callable

from sim.plant import Plant


class World:
    def __init__(self, plant: Plant) -> None:
        self.time = 0.0
        self.remarks: list[str] = []  # what the devices did of their own accord
        self._plant = plant
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def now(self) -> float:
        return self.time

    def sleep_until(self, moment: float) -> None:
        agenda = self._agenda
        while agenda and agenda[0][0] <= moment:
            due, _, action = heapq.heappop(agenda)
            self.time = max(self.time, due)
            action()
        self.time = max(self.time, moment)

    def at(self, moment: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (moment, next(self._order), action))

    def next_event(self) -> float:
        return self._agenda[0][0] if self._agenda else float("inf")

    def plant(self) -> Plant:
        """As it is at this moment."""
        if self._plant.time < self.time:
            self._plant.advance_to(self.time)
        return self._plant


class Timer:
    """Calls `action` once its time is up, unless it was started anew or cancelled before."""

    def __init__(self, world: World, action: Callable[[], None]) -> None:
        self._world = world
        self._action = action
        self._due: float | None = None
        self._looking_at = float("inf")  # a watchdog is fed often, and must not flood the agenda

    def start(self, seconds: float) -> None:
        self._due = self._world.time + seconds
        if self._due < self._looking_at:
            self._look_again(self._due)

    def cancel(self) -> None:
        self._due = None

    def _look_again(self, moment: float) -> None:
        self._looking_at = moment
        self._world.at(moment, self._look)

    def _look(self) -> None:
        if self._world.time < self._looking_at:
            return
        self._looking_at = float("inf")
        if self._due is not None and self._due > self._world.time:
            self._look_again(self._due)
        elif self._due is not None:
            self._due = None
            self._action()
