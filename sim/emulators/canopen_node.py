"""CiA 301: network management, expedited SDO, remappable PDOs and heartbeats."""

import struct
from collections.abc import Callable
from typing import NamedTuple

from hal.can_link import Frame
from hal.canopen import wire
from hal.canopen.wire import Entry
from sim.emulators.can_bus import CanBus
from sim.emulators.world import Timer

BAD_COMMAND, READ_ONLY, BAD_LENGTH, BAD_VALUE = 0x05040001, 0x06010002, 0x06070010, 0x06090030
UNMAPPABLE, PDO_TOO_LONG, WRONG_STATE = 0x06040041, 0x06040042, 0x08000022
BOOT_TIME = 0.014
ON_EVENT = 255

_SDO = struct.Struct("<BHB4s")
_FIRST_PROFILE_OBJECT = 0x2000
_PDOS = {
    first + number: base
    for first, bases in (
        (wire.RPDO_COMMUNICATION, wire.RPDOS),
        (wire.TPDO_COMMUNICATION, wire.TPDOS),
    )
    for number, base in enumerate(bases)
}
_NMT_STATES = {
    wire.START: wire.OPERATIONAL,
    wire.STOP: wire.STOPPED,
    wire.ENTER_PRE_OPERATIONAL: wire.PRE_OPERATIONAL,
}


class _Pdo(NamedTuple):
    identifier: int
    entries: list[Entry]
    layout: struct.Struct
    on_sync: bool


class CanopenNode:
    """A device profile adds its objects and overrides the hooks at the end."""

    def __init__(self, bus: CanBus, node: int) -> None:
        self.node = node
        self.nmt_state = wire.BOOT_UP
        self.values: dict[Entry, int] = {}
        self.live: dict[Entry, Callable[[], int]] = {}  # read-only
        self.receivable: list[Entry] = []  # by RPDO; the first is mapped from the factory
        self.transmittable: list[Entry] = []
        self.refusals: dict[Entry, int] = {}  # a failure: abort codes for writes
        self.sends_pdos = True  # likewise
        self.alive = True
        self._bus = bus
        self._objects: dict[tuple[int, int], Entry] = {}
        self._rpdos: dict[int, _Pdo] = {}
        self._tpdos: list[_Pdo] = []
        self._held: dict[int, bytes] = {}  # RPDOs that wait for the SYNC
        self._last_sent: dict[int, bytes] = {}
        self._heartbeat = Timer(bus.world, self._beat)
        self._consumer = Timer(bus.world, self._lose_host)
        self._booting = Timer(bus.world, self._boot)
        own = [base + node for base in (wire.SDO_REQUEST, *wire.RPDOS)]
        heartbeats = range(wire.HEARTBEAT + 1, wire.HEARTBEAT + 128)
        bus.attach([wire.NMT, wire.SYNC, *own, *heartbeats], self._on_frame)
        self._booting.start(BOOT_TIME)

    def emergency(self, code: int) -> None:
        self._emit(wire.EMCY + self.node, struct.pack("<HB5x", code, code != 0))

    def _on_frame(self, frame: Frame) -> None:
        identifier, data, remote = frame
        if remote or not self.alive or self.nmt_state == wire.BOOT_UP:
            return
        if identifier == wire.SYNC:
            self._on_sync()
        elif identifier in self._rpdos:
            self._on_rpdo(self._rpdos[identifier], data)
        elif identifier > wire.HEARTBEAT:
            watched, milliseconds = divmod(self.values[wire.HEARTBEAT_CONSUMER], 1 << 16)
            if milliseconds and identifier == wire.HEARTBEAT + watched:
                self._consumer.start(milliseconds / 1000)
        elif identifier == wire.NMT:
            if len(data) == 2 and data[1] in (0, self.node):
                self._on_nmt(data[0])
        elif identifier == wire.SDO_REQUEST + self.node and self.nmt_state != wire.STOPPED:
            self._on_sdo(data)

    def _on_nmt(self, command: int) -> None:
        if command in _NMT_STATES:
            self._enter(_NMT_STATES[command])
        elif command in (wire.RESET_NODE, wire.RESET_COMMUNICATION):
            self._enter(wire.BOOT_UP)
            self._heartbeat.cancel()
            self._consumer.cancel()
            self._booting.start(BOOT_TIME)
            self.on_reset(whole=command == wire.RESET_NODE)

    def _boot(self) -> None:
        values = self.values
        values[wire.HEARTBEAT_CONSUMER] = values[wire.HEARTBEAT_PRODUCER] = 0
        for communication, base in _PDOS.items():
            sends = communication >= wire.TPDO_COMMUNICATION
            mapping = communication + wire.TO_MAPPING
            self.live[Entry(communication, 0, "B")] = lambda: 2
            values[Entry(communication, 1, "I")] = base + self.node | sends * wire.PDO_NO_RTR
            values[Entry(communication, 2, "B")] = ON_EVENT
            values[Entry(mapping, 0, "B")] = 1
            values.update({Entry(mapping, slot, "I"): 0 for slot in range(1, 9)})
            values[Entry(mapping, 1, "I")] = self._mappable(mapping)[0].mapping
        self._objects = {entry[:2]: entry for entry in (*values, *self.live)}
        self._emit(wire.HEARTBEAT + self.node, bytes([wire.BOOT_UP]))
        self._enter(wire.PRE_OPERATIONAL)

    def _enter(self, state: int) -> None:
        self.nmt_state = state
        self._rpdos, self._tpdos, self._held, self._last_sent = {}, [], {}, {}
        if state != wire.OPERATIONAL:
            return
        for communication in _PDOS:
            cob_id = self.values[Entry(communication, 1, "I")]
            if not cob_id & wire.PDO_DISABLED:
                mapping = communication + wire.TO_MAPPING
                entries = self._mapped(mapping, self.values[Entry(mapping, 0, "B")])
                layout = struct.Struct("<" + "".join(entry.form for entry in entries))
                on_sync = self.values[Entry(communication, 2, "B")] == wire.EVERY_SYNC
                pdo = _Pdo(cob_id & 0x7FF, entries, layout, on_sync)
                if communication < wire.TPDO_COMMUNICATION:
                    self._rpdos[pdo.identifier] = pdo
                else:
                    self._tpdos.append(pdo)
        self._send_tpdos(on_sync=False)

    def _beat(self) -> None:
        if milliseconds := self.values[wire.HEARTBEAT_PRODUCER]:
            self._emit(wire.HEARTBEAT + self.node, bytes([self.nmt_state]))
            self._heartbeat.start(milliseconds / 1000)

    def _lose_host(self) -> None:
        self.emergency(wire.HEARTBEAT_LOST)
        self.on_host_lost()
        self._enter(wire.PRE_OPERATIONAL)

    def _on_sync(self) -> None:
        self._send_tpdos(on_sync=True)  # so a command shows only at the next SYNC
        while self._held:
            identifier, data = self._held.popitem()
            self._apply(self._rpdos[identifier], data)

    def _on_rpdo(self, pdo: _Pdo, data: bytes) -> None:
        if len(data) < pdo.layout.size:
            self.emergency(wire.PDO_TOO_SHORT)
        elif pdo.on_sync:
            self._held[pdo.identifier] = data
        else:
            self._apply(pdo, data)
            self._send_tpdos(on_sync=False)

    def _apply(self, pdo: _Pdo, data: bytes) -> None:
        self.values.update(zip(pdo.entries, pdo.layout.unpack_from(data), strict=True))
        self.on_written(pdo.entries)

    def _send_tpdos(self, on_sync: bool) -> None:
        for pdo in self._tpdos:
            if pdo.on_sync == on_sync and self.sends_pdos:
                data = pdo.layout.pack(*[self.live[entry]() for entry in pdo.entries])
                if on_sync or data != self._last_sent.get(pdo.identifier):
                    self._last_sent[pdo.identifier] = data
                    self._emit(pdo.identifier, data)

    def _on_sdo(self, request: bytes) -> None:
        if len(request) != _SDO.size or request[0] == 0x80:
            return
        command, main, sub, data = _SDO.unpack(request)
        entry = self._objects.get((main, sub))
        if command != 0x40 and command & 0xF2 != 0x22:
            refusal = BAD_COMMAND
        elif entry is None:
            known = any(main == other for other, _ in self._objects)
            refusal = wire.NO_SUBINDEX if known else wire.NO_OBJECT
        elif command == 0x40:
            value = self.live[entry]() if entry in self.live else self.values[entry]
            data = struct.pack(f"<{entry.form}", value).ljust(4, b"\xa5")  # real drives leave junk
            command, refusal = 0x43 | (4 - entry.size) << 2, 0
        else:
            size = 4 - (command >> 2 & 3) if command & 1 else entry.size
            refusal = BAD_LENGTH if size != entry.size else self._write(entry, data)
            command, data = 0x60, b""
        if refusal:
            command, data = 0x80, refusal.to_bytes(4, "little")
        self._emit(wire.SDO_REPLY + self.node, _SDO.pack(command, main, sub, data))
        self._send_tpdos(on_sync=False)

    def _write(self, entry: Entry, data: bytes) -> int:
        if entry in self.live:
            return READ_ONLY
        (value,) = struct.unpack_from(f"<{entry.form}", data)
        check = self._check_pdo if entry.main < _FIRST_PROFILE_OBJECT else self.check
        refusal = self.refusals.get(entry) or check(entry, value)
        if not refusal:
            self.values[entry] = value
            if entry == wire.HEARTBEAT_PRODUCER:
                self._heartbeat.start(value / 1000)
            elif entry == wire.HEARTBEAT_CONSUMER:
                self._consumer.cancel()  # until the first heartbeat is heard
            self.on_written([entry])
        return refusal

    def _check_pdo(self, entry: Entry, value: int) -> int:
        is_mapping = entry.main - wire.TO_MAPPING in _PDOS
        if not is_mapping and entry.main not in _PDOS:
            return 0
        if self.nmt_state != wire.PRE_OPERATIONAL:
            return WRONG_STATE
        cob_id = self.values[Entry(entry.main - is_mapping * wire.TO_MAPPING, 1, "I")]
        if not is_mapping and entry.sub == 1:
            moved = (value ^ cob_id) & 0x7FF and not (value | cob_id) & wire.PDO_DISABLED
            return BAD_VALUE if moved else 0
        if not is_mapping:
            return 0 if value in (wire.EVERY_SYNC, ON_EVENT) else BAD_VALUE
        if not cob_id & wire.PDO_DISABLED or (entry.sub and self.values[Entry(entry.main, 0, "B")]):
            return WRONG_STATE
        if entry.sub:
            known = any(value == other.mapping for other in self._mappable(entry.main))
            return 0 if known else UNMAPPABLE
        entries = self._mapped(entry.main, value)
        if len(entries) < value:
            return UNMAPPABLE
        return PDO_TOO_LONG if sum(other.size for other in entries) > 8 else 0

    def _mappable(self, mapping: int) -> list[Entry]:
        return self.transmittable if mapping > wire.TPDO_COMMUNICATION else self.receivable

    def _mapped(self, mapping: int, count: int) -> list[Entry]:
        slots = [self.values.get(Entry(mapping, slot + 1, "I")) for slot in range(count)]
        return [
            entry for slot in slots for entry in self._mappable(mapping) if entry.mapping == slot
        ]

    def _emit(self, identifier: int, data: bytes) -> None:
        if self.alive:
            self._bus.emit(identifier, data)

    def check(self, entry: Entry, value: int) -> int:
        """The abort code for an SDO write to one of the profile's objects, or 0."""
        raise NotImplementedError

    def on_written(self, entries: list[Entry]) -> None:
        raise NotImplementedError

    def on_host_lost(self) -> None:
        raise NotImplementedError

    def on_reset(self, whole: bool) -> None:
        raise NotImplementedError
