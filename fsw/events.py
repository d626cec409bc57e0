"""Things that happen now and then, as opposed to the record of every cycle.

Every event is declared in the table below, which docs/logs.md shows.
"""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True)
class Event:
    time: float
    kind: str
    name: str
    unit: str = ""
    message: str = ""  # for people; a program goes by kind, name and unit


@dataclass(frozen=True)
class EventType:
    kind: str
    name: str  # empty if each event has its own
    meaning: str

    def at(self, time: float, message: str = "", unit: str = "", name: str = "") -> Event:
        return Event(time, self.kind, self.name or name, unit, message)

    def matches(self, event: Event) -> bool:
        return event.kind == self.kind and self.name in ("", event.name)


TABLE: Final[list[EventType]] = []


def _declare(kind: str, name: str, meaning: str) -> EventType:
    TABLE.append(EventType(kind, name, meaning))
    return TABLE[-1]


COMMAND: Final = _declare("command", "", "A command took effect. The name is its verb")
REFUSED: Final = _declare("refused", "", "A command was refused. The name is its verb")
LINK_REFUSED: Final = _declare("refused", "link", "A count of what the operator link refused")
INJECTED: Final = _declare("injected", "", "An injected fault began. The name is the fault")
CLEARED: Final = _declare("cleared", "", "It ended")
DETECTION: Final = _declare("detection", "", "A monitor's finding, which is the name")
RESPONSE: Final = _declare("response", "", "What was done about the finding of this name")
RESTORED: Final = _declare("response", "restored", "A unit is in use again")
RECOVERED: Final = _declare("response", "recovered", "The IMU is good again")
MODEL_OFF: Final = _declare("warning", "model", "The servos are not as declared")
OSCILLATION: Final = _declare("warning", "oscillation", "The default law's loop oscillates")
GAIN_REDUCED: Final = _declare("info", "oscillation", "The default law lowered its bandwidth")
GAIN_SET: Final = _declare("response", "gain_set", "Another gain set took over")
MODE: Final = _declare("mode", "", "The mode changed to the one named")
ABORTED: Final = _declare("abort", "aborted", "The run cannot go on")
PHASE: Final = _declare("phase", "", "A rig begins `checks`, `start_up`, `flight` or `shut_down`")

OPEN_LOOP_ENDED: Final = _declare(
    "info", "open_loop_ended", "Its time is up, and the laws fly again"
)
DETOUR: Final = _declare("info", "detour", "A slew is flown round the tilt limit")
RATE_LIMITED: Final = _declare(
    "info", "rate_limit", "Step, smooth or table guidance would have passed the body-rate limit"
)
STALLED: Final = _declare(
    "warning", "stalled", "The vehicle comes no nearer to its target, and why"
)
MOVING_ON: Final = _declare("info", "stalled", "It comes nearer again, or starts afresh")
NO_ATTITUDE: Final = _declare(
    "warning", "no_attitude", "The attitude source is out; the gyro is not"
)
SATURATING: Final = _declare("warning", "saturating", "The cluster will be full, and when")
LEANING: Final = _declare("info", "unloading", "A table leaves its target to unload the cluster")
LEANING_ENDED: Final = _declare("info", "unloading_ended", "It is back on its target")
CANNOT_UNLOAD: Final = _declare("warning", "cannot_unload", "Leaning does not help at this target")
SCENARIO_WARNING: Final = _declare("warning", "scenario", "A setting is probably not meant")
SIGNAL_MISTAKEN: Final = _declare("warning", "signals", "A signal of your law cannot be logged")
PLANNED: Final = _declare("info", "planned", "The planner found a quicker slew")
NO_PLAN_NEEDED: Final = _declare("info", "no_plan", "It found none that is quicker")
PLANNING_FAILED: Final = _declare("warning", "no_plan", "It failed, or was late")
PLAN_DROPPED: Final = _declare("warning", "plan_dropped", "The vehicle left its plan")

HOST_READY: Final = _declare("info", "host", "The host granted all that real time asks for")
HOST_LIMITED: Final = _declare("warning", "host", "It granted less")
SOCKET_OPEN: Final = _declare("info", "socket", "Where the run takes commands")
SOCKET_TAKEN: Final = _declare("warning", "socket", "The default socket could not be had")
LINK_LOST: Final = _declare("warning", "link_lost", "The operator link's process has died")
NOT_SHOWN: Final = _declare("warning", "not_shown", "The terminal could not keep up")
LOG_GAP: Final = _declare("warning", "log_gap", "Cycles are missing from the log here")
LOG_LOST: Final = _declare("warning", "log_lost", "The log is not being written")
LOG_INCOMPLETE: Final = _declare("warning", "log", "What the closed log lacks")

IDENTITY: Final = _declare("info", "identity", "What a rig's device says that it is")
LINK_MEASURED: Final = _declare("info", "link", "A rig link's load and latency")
LINK_BATCHED: Final = _declare("warning", "link", "The IMU's data arrive in batches")
RESOLUTION: Final = _declare("info", "resolution", "The gimbal drives' step of rate")
READINGS: Final = _declare("info", "readings", "Roll, pitch and gimbal angles before power-on")
GYRO_MEASURED: Final = _declare("info", "gyro", "The gyro's noise and bias, as measured")
GYRO_NOISY: Final = _declare("warning", "gyro", "Its noise is far above the declared figure")
UNARMED: Final = _declare("info", "unarmed", "The checks passed, and nothing was moved")
UNPROTECTED: Final = _declare("warning", "unprotected", "This rig lacks some protections")
SUPPLY: Final = _declare("warning", "supply", "The operator must switch the wheels' own supply")
WATCHDOG_PROVEN: Final = _declare("info", "watchdog", "Every drive stops without the host")
WIGGLE_PASSED: Final = _declare("info", "wiggle", "Each unit turns the table as it should")
CALIBRATING: Final = _declare("info", "calibrating", "A motion of `rig calibrate` begins")
SPIN_UP: Final = _declare("info", "spin_up", "The wheels begin to spin up")
SPIN_DOWN: Final = _declare("info", "spin_down", "The wheels begin to spin down")
PARKED: Final = _declare("info", "parked", "The table hangs at rest, with no stored momentum")
CANNOT_PARK: Final = _declare("warning", "not_parked", "It cannot be brought to rest in its limit")
HOLD_THE_TABLE: Final = _declare("warning", "hold_table", "Only a hand can take its momentum")
LEFT_TURNING: Final = _declare("warning", "turning", "It still turns when the drives are off")
DRIVE_CUT: Final = _declare("warning", "cut", "A drive that did not obey was switched off")
DRIVE_ERROR: Final = _declare("warning", "drive_error", "An error code from a drive")
COASTING: Final = _declare("warning", "coasting", "A wheel is not driven, and slows by itself")
DEVICE_TROUBLE: Final = _declare("warning", "device", "A device is silent or reports a fault")
LINK_JAMMED: Final = _declare("warning", "jammed", "A rig link's transmit queue is full")
HIGH_CURRENT: Final = _declare("warning", "current", "A drive draws more than `warn.current_a`")
HOT: Final = _declare("warning", "temperature", "A device is above `warn.temperature_c`")
VOLTAGE: Final = _declare("warning", "voltage", "A device's supply voltage is too low or too high")
ZEROS_LOST: Final = _declare("warning", "zeros", "The gimbals' zeros could not be saved")
TRAFFIC_LOST: Final = _declare("warning", "traffic", "The record of raw traffic is incomplete")
FRAMES_DAMAGED: Final = _declare("warning", "damaged", "Damaged frames were dropped")
