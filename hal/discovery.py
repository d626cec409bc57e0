"""Finds the devices on a link without knowing their addresses. It only reads, and it blocks.

The listeners that it sets replace a driver's, so it comes last on its link.
"""

from collections.abc import Collection
from functools import partial

from hal.can_link import CanLink
from hal.canopen import wire as canopen
from hal.dynamixel import wire as dynamixel
from hal.link import Link, SerialLink
from hal.odrive import wire as odrive

HEARTBEAT_WAIT = 1.2  # s; an ODrive's come every 0.1 s from the factory
SDO_WAIT = 0.3
SDO_BATCH = 4  # requests at a time, which even a short transmit queue takes
BATCH_BITS = 2 * SDO_BATCH * 135  # on the bus, with their replies
PING_WAIT = 1.0  # s; each servo waits about 3 ms for every id below its own

_EXPEDITED_UPLOAD = 0x42
_ODRIVE_NODES, _ODRIVE_STATES = range(63), range(1, 20)


def hear_odrives(link: CanLink) -> dict[int, str]:
    """By their heartbeats. A frame of another protocol may look like one."""
    found: dict[int, str] = {}

    def hear(node: int, data: bytes) -> None:
        if len(data) == 8 and data[4] in _ODRIVE_STATES:
            found[node] = "ODrive"

    for node in _ODRIVE_NODES:
        link.listen(odrive.identifier(node, odrive.HEARTBEAT), partial(hear, node))
    _wait(link, HEARTBEAT_WAIT)
    return found


def ask_canopen_nodes(link: CanLink, avoided: Collection[int]) -> dict[int, str]:
    """It sends none of the `avoided` identifiers: to an ODrive, an SDO request is a command."""
    nodes = [n for n in range(1, 128) if canopen.SDO_REQUEST + n not in avoided]
    types = _read(link, nodes, canopen.DEVICE_TYPE)
    vendors = _read(link, list(types), canopen.VENDOR)
    products = _read(link, list(types), canopen.PRODUCT)
    found = {}
    for node, device_type in types.items():
        profile = (device_type or 0) & 0xFFFF
        is_drive = profile == canopen.DRIVE_PROFILE
        parts = ["CiA 402 drive" if is_drive else f"CANopen device of profile {profile}"]
        for name, values in (("vendor", vendors), ("product", products)):
            if (value := values.get(node)) is not None:
                parts.append(f"{name} {value:#x}")
        found[node] = ", ".join(parts)
    return found


def ping_dynamixels(link: SerialLink) -> dict[int, str]:
    found: dict[int, str] = {}
    parser = dynamixel.DynamixelParser()

    def hear(data: bytes) -> None:
        for servo, instruction, parameters in parser.feed(data):
            if instruction == dynamixel.STATUS and len(parameters) == 4:
                model = dynamixel.MODEL.within(parameters[1:])
                found[servo] = f"Dynamixel model {model}, firmware {parameters[3]}"

    link.listeners[:] = [hear]
    link.send(dynamixel.encode(dynamixel.BROADCAST, dynamixel.PING))
    _wait(link, PING_WAIT)
    return found


def _read(link: CanLink, nodes: list[int], entry: canopen.Entry) -> dict[int, int | None]:
    """One object from many nodes at once. None for a node that refuses."""
    values: dict[int, int | None] = {}

    def hear(node: int, data: bytes) -> None:
        if len(data) == canopen.SDO.size:
            command, main, sub, value = canopen.SDO.unpack(data)
            if (main, sub) == (entry.main, entry.sub):
                answered = command & 0xE2 == _EXPEDITED_UPLOAD
                values[node] = entry.decode(value) if answered else None

    request = canopen.SDO.pack(canopen.UPLOAD, entry.main, entry.sub, b"")
    for count, node in enumerate(nodes, 1):
        link.listen(canopen.SDO_REPLY + node, partial(hear, node))
        link.send(canopen.SDO_REQUEST + node, request)
        if count % SDO_BATCH == 0:
            _wait(link, max(0.005, BATCH_BITS / link.bitrate))
    link.wait_for(lambda: len(values) == len(nodes), SDO_WAIT)
    return values


def _wait(link: Link, seconds: float) -> None:
    link.wait_for(lambda: False, seconds)
