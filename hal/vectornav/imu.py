"""A VN-100 that streams time, quaternion and rate. Nothing is saved to its flash."""

from hal.counters import DeviceClock
from hal.device import Imu
from hal.link import SerialLink
from hal.vectornav import wire

FACTORY_BAUD = 115200
REPLY_WAIT = 0.3
ATTEMPTS = 8  # it is deaf while it boots

_FIELDS = (wire.STARTUP_TIME, wire.QUATERNION, wire.ANGULAR_RATE)


class VectornavImu(Imu):
    def __init__(self, name: str, link: SerialLink, rate_hz: int, serial_port: int = 1) -> None:
        super().__init__(name, link, "VectorNav", rate_hz)
        self._line = link
        self._serial_port = serial_port
        self._parser = wire.Parser()
        self._clock = DeviceClock()
        self._awaited: list[str] = []
        self._reply: list[str] = []
        link.listeners.append(self._on_bytes)

    def connect(self) -> str:
        self._ask("VNASY,0")
        model = self._ask("VNRRG,01")
        if not model.startswith("VN-"):
            raise self.error(f"it calls itself '{model}', which is no VectorNav")
        firmware = self._ask("VNRRG,04")
        for setting in ("06,0", "76,0,0,00", "77,0,0,00"):  # all other output off
            self._ask(f"VNWRG,{setting}")
        divisor, mask = wire.BASE_RATE // self.rate_hz, sum(1 << bit for _, bit in _FIELDS)
        self._ask(f"VNWRG,75,{self._serial_port},{divisor},01,{mask:04X}")
        self._ask("VNASY,1")
        return self.with_ignored(f"{model}, firmware {firmware}")

    def why_silent(self) -> str:
        return f"it sends no data; check its cable, and that it is port {self._serial_port}"

    def _ask(self, text: str) -> str:
        self._awaited, skipped, refusal = _subject(text.split(",")), self._parser.skipped, ""
        for _ in range(ATTEMPTS):
            self._reply = []
            self._line.send(wire.encode_line(text))
            if self._line.wait_for(lambda: self._reply, REPLY_WAIT):
                if self._reply[0] != "VNERR":
                    return ",".join(self._reply[2:])
                # Stray bytes before the request also cause an error, so it is tried again.
                refusal = f"it refused {text} with {wire.error_text(self._reply[-1])}"
            self.ignored += 1
        unreadable = self._parser.skipped - skipped
        raise self.error(refusal or self._line.why_unanswered(unreadable, FACTORY_BAUD))

    def _on_bytes(self, data: bytes) -> None:
        skipped, now = self._parser.skipped, self._line.time.now()
        for message in self._parser.feed(data):
            if isinstance(message, list):
                if message[0] == "VNERR" or _subject(message) == self._awaited:
                    self._reply = message
            elif all(field in message for field in _FIELDS):
                x, y, z, w = wire.XYZW.unpack(message[wire.QUATERNION])
                self.attitude = (w, x, y, z)
                self.rate = wire.XYZ.unpack(message[wire.ANGULAR_RATE])
                (nanoseconds,) = wire.TIME.unpack(message[wire.STARTUP_TIME])
                self.note_sample(self._clock.host_time(nanoseconds * 1e-9, now))
        self._line.damaged += self._parser.skipped > skipped


def _subject(words: list[str]) -> list[str]:
    """The command and its register, which a reply may pad."""
    return [word.lstrip("0") for word in words[:2]]
