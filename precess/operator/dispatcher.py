"""Decides which requests reach the loop, and when. It does no input or output of its own.

The loop is handed a few commands at a time, so that its work in a cycle is bounded. `safe` and
`stop` have a lane of their own, and cancel what is waiting, which might otherwise undo them.
"""

import itertools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from precess.inputs.errors import InputError
from precess.inputs.loading import validate
from precess.operator.errors import RefusedError
from precess.operator.rows import RecentRows
from precess.operator.status import VERSION
from precess.realtime.messages import Message
from precess.scenario.adjustable import Adjustable
from precess.scenario.commands import CommandEntry

PER_CYCLE = 2  # from each lane
QUEUE_LENGTH = 1000
PATIENCE_S = 3.0  # a command that has waited longer is refused: its sender has moved on
EVENTS_KEPT = 1000

Reply = Callable[[dict[str, Any]], None]


def parse_command(command: dict[str, Any], adjustable: Adjustable | None = None) -> CommandEntry:
    """An operator's commands are the timeline's, without the time.

    Raises InputError if it is malformed, and RefusedError for a `set` that does not fit the run.
    """
    entry = validate(command, CommandEntry, source="command")
    if entry.set is None:
        return entry
    if adjustable is None:
        raise RefusedError("the loop is still starting")
    try:
        return entry.model_copy(update={"set": adjustable.checked(entry.set)})
    except InputError as error:
        raise RefusedError(str(error)) from None


@dataclass
class _Waiting:
    request: dict[str, Any]
    reply: Reply
    since: float


@dataclass
class _Lane:
    waiting: deque[_Waiting] = field(default_factory=deque)
    with_loop: dict[int, Reply] = field(default_factory=dict)


class Dispatcher:
    def __init__(self, to_loop: Callable[[Message], None], now: Callable[[], float]) -> None:
        self.flying = False
        self.adjustable: Adjustable | None = None
        self.rows = RecentRows()
        self._to_loop = to_loop
        self._now = now
        self._urgent, self._ordinary = _Lane(), _Lane()
        self._tickets = itertools.count()
        self._watchers: deque[_Waiting] = deque()
        self._status_asked = False
        self._events: deque[dict[str, Any]] = deque(maxlen=EVENTS_KEPT)
        self._event_count = 0
        self._refusals = 0
        self._last_reason = ""

    def request(self, request: dict[str, Any], reply: Reply) -> None:
        """Every request gets exactly one reply, now or later."""
        waiting = _Waiting(request, reply, self._now())
        if "status" in request:
            self._queue_watcher(waiting)
        elif "safe" in request or "stop" in request:
            self._queue_urgent(waiting)
        elif len(self._ordinary.waiting) < QUEUE_LENGTH:
            self._ordinary.waiting.append(waiting)
        else:
            self.refuse(reply, "too many commands are waiting")
        self._forward()

    def refuse(self, reply: Reply, reason: str, malformed: bool = False) -> None:
        self._refusals += 1
        self._last_reason = reason
        reply({"accepted": False, "reason": reason, "malformed": malformed})

    def begin(self) -> None:
        self.flying = True
        self._forward()

    def handled(self, ticket: int, cycle: int, time_s: float, refusal: str) -> None:
        reply = self._urgent.with_loop.pop(ticket, None) or self._ordinary.with_loop.pop(ticket)
        verdict = {"accepted": False, "reason": refusal} if refusal else {"accepted": True}
        reply({**verdict, "cycle": cycle, "time_s": time_s})
        self._forward()

    def happened(self, event: dict[str, Any]) -> None:
        self._events.append(event)
        self._event_count += 1

    def observed(self, status: dict[str, Any]) -> None:
        while self._watchers:
            watcher = self._watchers.popleft()
            options = watcher.request["status"]
            unseen = self._event_count - options.get("events_from", 0)
            watcher.reply(
                {
                    "accepted": True,
                    "version": VERSION,
                    "status": status,
                    "events": list(self._events)[-unseen:] if unseen > 0 else [],
                    "event_count": self._event_count,
                    **(self.rows.since(options["rows_from"]) if "rows_from" in options else {}),
                }
            )
        self._status_asked = False

    def tick(self) -> None:
        """Call a few times a second. Refusals reach the log as a count, however many there are."""
        reason = "the loop does not answer" if self.flying else "the loop is still starting"
        too_old = self._now() - PATIENCE_S
        while self._ordinary.waiting and self._ordinary.waiting[0].since < too_old:
            self.refuse(self._ordinary.waiting.popleft().reply, f"waited too long: {reason}")
        while self._watchers and self._watchers[0].since < too_old:
            self._watchers.popleft().reply({"accepted": False, "reason": reason})
        if self._refusals and self.flying:
            self._to_loop(("refusals", self._refusals, self._last_reason))
            self._refusals = 0

    def farewell(self) -> dict[str, Any]:
        causes = [event["message"] for event in self._events if event["kind"] == "abort"]
        reason = ": ".join(["the run has ended", *causes[:1]])
        return {"accepted": False, "reason": reason, "ended": True}

    def end(self) -> None:
        replies = [watcher.reply for watcher in self._watchers]
        for lane in (self._urgent, self._ordinary):
            replies += [*lane.with_loop.values(), *(waiting.reply for waiting in lane.waiting)]
        farewell = self.farewell()
        for reply in replies:
            reply(farewell)

    def _queue_watcher(self, watcher: _Waiting) -> None:
        options = watcher.request["status"]
        if not isinstance(options, dict) or not all(
            isinstance(options.get(key, 0), int) for key in ("events_from", "rows_from")
        ):
            self.refuse(watcher.reply, 'write {"status": {"events_from": 0}}', malformed=True)
        elif len(self._watchers) < QUEUE_LENGTH:
            self._watchers.append(watcher)
        else:
            self.refuse(watcher.reply, "too many requests for the status are waiting")

    def _queue_urgent(self, urgent: _Waiting) -> None:
        if self._validated(urgent) is None:
            return
        verb, queue = "stop" if "stop" in urgent.request else "safe", self._urgent.waiting
        while self._ordinary.waiting:
            self.refuse(self._ordinary.waiting.popleft().reply, f"overtaken by {verb}")
        if len(queue) >= QUEUE_LENGTH and (verb in queue[0].request or verb in queue[-1].request):
            self.refuse(urgent.reply, f"{verb} is already on its way")
        elif verb == "stop":
            queue.appendleft(urgent)
        else:
            queue.append(urgent)

    def _forward(self) -> None:
        # A start-up may take minutes, and `safe` and `stop` end it.
        for lane in (self._urgent, self._ordinary) if self.flying else (self._urgent,):
            while lane.waiting and len(lane.with_loop) < PER_CYCLE:
                waiting = lane.waiting.popleft()
                if (entry := self._validated(waiting)) is not None:
                    ticket = next(self._tickets)
                    lane.with_loop[ticket] = waiting.reply
                    self._to_loop(("command", ticket, entry))
            if lane.waiting:
                break  # nothing that came after a `safe` may get ahead of it
        if self.flying and self._watchers and not self._status_asked:
            self._status_asked = True
            if any("rows_from" in watcher.request["status"] for watcher in self._watchers):
                self._to_loop(("rows",))
            self._to_loop(("status",))

    def _validated(self, waiting: _Waiting) -> CommandEntry | None:
        try:
            return parse_command(waiting.request, self.adjustable)
        except RefusedError as refusal:
            self.refuse(waiting.reply, str(refusal))
        except (InputError, RecursionError) as error:
            self.refuse(waiting.reply, str(error), malformed=True)
        return None
