"""CANSimple, as firmware 0.5 and 0.6 speak it."""

import struct
from typing import NamedTuple

VERSION, HEARTBEAT, ESTOP, PARAMETER_REQUEST, PARAMETER_REPLY = 0x00, 0x01, 0x02, 0x04, 0x05
SET_STATE, ESTIMATES, SET_MODES, SET_VELOCITY, CLEAR_ERRORS = 0x07, 0x09, 0x0B, 0x0D, 0x18

IDLE, CLOSED_LOOP = 1, 8
VELOCITY_CONTROL, PASSTHROUGH = 2, 1
READ, WRITE = 0, 1

STATE = struct.Struct("<I")
MODES = struct.Struct("<II")  # control, input
FLOATS = struct.Struct("<ff")  # turns and turns/s; or turns/s and N m
STATUS = struct.Struct("<IB3s")  # errors, state, and bytes that differ by firmware
PARAMETER = struct.Struct("<BHx4s")  # operation, endpoint, value

WATCHDOG_EXPIRED = {"0.5": 0x800, "0.6": 0x01000000}
ESTOP_REQUESTED = {"0.5": 0x4000, "0.6": 0x02000000}
_ERRORS = {
    "0.5": {1: "invalid state", 0x40: "motor", 0x100: "encoder", 0x200: "controller"},
    "0.6": {
        1: "initialising",
        0x100: "over-voltage",
        0x200: "under-voltage",
        0x800: "regenerative current",
        0x8000: "overspeed",
    },
}


class Endpoints(NamedTuple):
    """Where one build of firmware 0.6 keeps its watchdog settings."""

    firmware: str
    enable_watchdog: int
    watchdog_timeout: int


def identifier(node: int, command: int) -> int:
    return node << 5 | command


def identifiers(node: int) -> set[int]:
    return {identifier(node, command) for command in range(32)}


def error_text(errors: int, firmware: str) -> str:
    if not errors:
        return "no error code"
    names = _ERRORS[firmware] | {
        WATCHDOG_EXPIRED[firmware]: "watchdog expired",
        ESTOP_REQUESTED[firmware]: "emergency stop",
    }
    known = ", ".join(name for bit, name in names.items() if errors & bit)
    return f"error {errors:#x} ({known or 'see its manual'})"
