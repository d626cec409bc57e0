"""Reads and writes a node's dictionary during set-up."""

import struct

from canopen import ObjectDictionary
from canopen.sdo import SdoAbortedError, SdoClient, SdoCommunicationError

from hal.can_link import CanLink
from hal.canopen import wire
from hal.canopen.wire import Entry

TIMEOUT = 0.5
ATTEMPTS = 3  # a frame may be lost, or reach a node that is still booting


class SdoError(Exception):
    def __init__(self, text: str, code: int = 0) -> None:
        super().__init__(text)
        self.absent = code in (wire.NO_OBJECT, wire.NO_SUBINDEX)


class _Client(SdoClient):  # type: ignore[misc]
    """The package's client, waiting on our link in place of its own thread and clock."""

    def __init__(self, link: CanLink, node: int) -> None:
        super().__init__(wire.SDO_REQUEST + node, wire.SDO_REPLY + node, ObjectDictionary())
        self._link = link
        self._subject = b""  # index and subindex; all that we read fits one frame, which has them
        link.listen(self.tx_cobid, self._on_reply)

    def send_request(self, request: bytes) -> None:
        self._link.send(self.rx_cobid, bytes(request))

    def request_response(self, request: bytes) -> bytes:
        self._subject = bytes(request[1:4])
        self.responses.queue.clear()
        for _ in range(ATTEMPTS):
            self.send_request(request)
            if self._link.wait_for(self.responses.qsize, TIMEOUT):
                return bytes(self.read_response())
        raise TimeoutError("no answer")

    def _on_reply(self, data: bytes) -> None:
        if len(data) == 8 and data[1:4] == self._subject and self.responses.empty():
            self.responses.put(data)


class Dictionary:
    def __init__(self, link: CanLink, node: int) -> None:
        self._client = _Client(link, node)

    def read(self, entry: Entry) -> int:
        try:
            data = self._client.upload(entry.main, entry.sub)
        except (SdoAbortedError, SdoCommunicationError, TimeoutError) as error:
            raise SdoError(f"reading {entry} failed: {error}", getattr(error, "code", 0)) from error
        return int.from_bytes(data[: entry.size], "little", signed=entry.form.islower())

    def write(self, entry: Entry, value: int) -> None:
        try:
            self._client.download(entry.main, entry.sub, struct.pack(f"<{entry.form}", value))
        except (SdoAbortedError, SdoCommunicationError, TimeoutError, struct.error) as error:
            text = f"writing {value:#x} to {entry} failed: {error}"
            raise SdoError(text, getattr(error, "code", 0)) from error

    def read_if_present(self, entry: Entry) -> int | None:
        try:
            return self.read(entry)
        except SdoError as error:
            if error.absent:
                return None
            raise

    def write_if_present(self, entry: Entry, value: int) -> None:
        try:
            self.write(entry, value)
        except SdoError as error:
            if not error.absent:
                raise

    def map_pdo(self, communication: int, identifier: int, entries: list[Entry]) -> None:
        """Send or take `entries` at every SYNC; with none, switch the PDO off.

        The PDO is switched on last, so a failure on the way leaves it off.
        """
        cob_id, mapping = Entry(communication, 1, "I"), communication + wire.TO_MAPPING
        present = self.read(cob_id) if entries else self.read_if_present(cob_id)
        if present is None:
            return
        self.write(cob_id, present | wire.PDO_DISABLED)
        if entries:
            self.write(Entry(communication, 2, "B"), wire.EVERY_SYNC)
            self.write(Entry(mapping, 0, "B"), 0)
            for slot, entry in enumerate(entries, 1):
                self.write(Entry(mapping, slot, "I"), entry.mapping)
            self.write(Entry(mapping, 0, "B"), len(entries))
            self.write(cob_id, present & wire.PDO_NO_RTR | identifier)
