"""Each fault from its injection through its detection to the response."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from fsw.events import Event

HEADER = ("Unit", "Injected", "Detected", "Detected after", "Response")

_AFTERMATH_S = 1.0  # a short fault may be noticed only when it is over


@dataclass
class Story:
    """With no injection it is a real fault, a consequence of another, or a false alarm."""

    unit: str
    injection: Event | None = None
    cleared_at: float = math.inf
    detections: list[Event] = field(default_factory=list)
    responses: list[Event] = field(default_factory=list)

    def row(self) -> tuple[str, ...]:
        injected, delay = "not injected", ""
        if self.injection is not None:
            injected = f"{self.injection.time:.2f} s: {self.injection.name}"
            if math.isfinite(self.cleared_at):
                injected += f"\n{self.cleared_at:.2f} s: cleared"
            delay = "\n".join(f"{e.time - self.injection.time:.2f} s" for e in self.detections)
        detected = "\n".join(f"{e.time:.2f} s: {e.name} ({e.message})" for e in self.detections)
        response = "\n".join(f"{e.time:.2f} s: {_action(e)}" for e in self.responses)
        return self.unit, injected, detected or "not detected", delay, response


def fault_stories(events: Iterable[Event]) -> list[Story]:
    stories: list[Story] = []
    latest: dict[str, Story] = {}  # by unit
    cause: Story | None = None  # of a change to the whole vehicle in the same cycle
    for event in events:
        story = latest.get(event.unit)
        if event.kind == "injected":
            latest[event.unit] = Story(event.unit, event)
            stories.append(latest[event.unit])
        elif event.kind == "cleared":
            for earlier in stories:
                if _is_ended_by(earlier, event):
                    earlier.cleared_at = event.time
        elif event.kind == "detection":
            if story is None or event.time > story.cleared_at + _AFTERMATH_S:
                story = latest[event.unit] = Story(event.unit)
                stories.append(story)
            story.detections.append(event)
            cause = story
        elif event.kind == "response" and story is not None:
            story.responses.append(event)
            cause = story
        elif event.kind in ("response", "mode") and cause and _last_time(cause) == event.time:
            cause.responses.append(event)
    return stories


def _is_ended_by(story: Story, clearing: Event) -> bool:
    if story.injection is None or story.unit != clearing.unit or story.cleared_at < clearing.time:
        return False
    return clearing.name in ("", story.injection.name)


def _last_time(story: Story) -> float:
    return max(event.time for event in story.detections[-1:] + story.responses[-1:])


def _action(event: Event) -> str:
    if event.kind == "mode":
        return f"mode {event.name}" + (f" ({event.message})" if event.message else "")
    return event.message or event.name
