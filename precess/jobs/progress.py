"""A bar on a terminal, and a line now and then in a CI log. Both go to standard error."""

import time

from rich import progress
from rich.console import Console

LINE_EVERY_S = 15.0


class Progress:
    def __init__(self, label: str, total: int) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            console=self._console,
            refresh_per_second=2,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task(label, total=total)
        self._last_line = time.monotonic()
        self._bar.start()

    def restart(self, label: str, total: int) -> None:
        self._bar.reset(self._task, description=label, total=total)

    def advance(self) -> None:
        self._bar.advance(self._task)
        if self._bar.disable and time.monotonic() - self._last_line > LINE_EVERY_S:
            self._last_line = time.monotonic()
            task = self._bar.tasks[0]
            self._console.print(f"{task.description}: {task.completed:.0f} of {task.total}")

    def close(self) -> None:
        if not self._bar.disable:
            self._bar.stop()
