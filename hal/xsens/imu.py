"""An MTi that streams time, quaternion, rate and status."""

from hal.counters import DeviceClock, Unwrapper
from hal.device import Imu
from hal.link import SerialLink
from hal.xsens import wire

FACTORY_BAUD = 115200
REPLY_WAIT = 0.3
ATTEMPTS = 8  # it is deaf while it boots


class XsensImu(Imu):
    def __init__(self, name: str, link: SerialLink, rate_hz: int, reference: str = "enu") -> None:
        super().__init__(name, link, "Xsens", rate_hz)
        self.reference = reference
        self._line = link
        self._quaternion = wire.QUATERNION | wire.FRAMES[reference]
        self._parser = wire.Parser()
        self._ticks = Unwrapper(2**32)
        self._clock = DeviceClock()
        self._awaited = 0
        self._reply: wire.Message | None = None
        link.listeners.append(self._on_bytes)

    def connect(self) -> str:
        self._ask(wire.GO_TO_CONFIG)
        product = self._ask(wire.PRODUCT_CODE).decode("ascii", "replace").strip(" \0")
        self._ticks, self._clock = Unwrapper(wire.tick_modulus(product)), DeviceClock()
        wanted = [
            (wire.SAMPLE_TIME, wire.EVERY_MESSAGE),
            (self._quaternion, self.rate_hz),
            (wire.RATE_OF_TURN, self.rate_hz),
            (wire.STATUS, wire.EVERY_MESSAGE),
        ]
        outputs = [wire.OUTPUT.pack(*output) for output in wanted]
        granted = self._ask(wire.OUTPUT_CONFIGURATION, b"".join(outputs))
        if outputs[1] not in granted or outputs[2] not in granted:
            raise self.error(
                f"the {product} will not send attitude and rate at {self.rate_hz} Hz; "
                "lower `rate_hz`, and check that the model has an orientation filter"
            )
        self._ask(wire.GO_TO_MEASUREMENT)
        return self.with_ignored(product)

    def _ask(self, kind: int, data: bytes = b"") -> bytes:
        self._awaited, skipped, refusal = kind + 1, self._parser.skipped, ""
        for _ in range(ATTEMPTS):
            self._reply = None
            self._line.send(wire.encode(kind, data))
            self._line.wait_for(lambda: self._reply, REPLY_WAIT)
            if self._reply is not None:
                if self._reply.kind != wire.ERROR:
                    return self._reply.data
                code = int.from_bytes(self._reply.data[:1])
                meaning = wire.ERRORS.get(code, "see its manual")
                refusal = f"it refused message {kind:#x} with error {code:#x} ({meaning})"
            self.ignored += 1
        unreadable = self._parser.skipped - skipped
        raise self.error(refusal or self._line.why_unanswered(unreadable, FACTORY_BAUD))

    def _on_bytes(self, data: bytes) -> None:
        skipped, now = self._parser.skipped, self._line.time.now()
        for message in self._parser.feed(data):
            if message.kind == wire.DATA:
                self._on_items(wire.items(message.data), now)
            elif message.kind in (self._awaited, wire.ERROR):
                self._reply = message
        self._line.damaged += self._parser.skipped > skipped

    def _on_items(self, items: dict[int, bytes], now: float) -> None:
        attitude = wire.reals(self._quaternion, items.get(self._quaternion, b""))
        rate = wire.reals(wire.RATE_OF_TURN, items.get(wire.RATE_OF_TURN, b""))
        if len(attitude) != 4 or len(rate) != 3 or wire.SAMPLE_TIME not in items:
            return
        self.attitude, self.rate = attitude, rate
        status = int.from_bytes(items.get(wire.STATUS, bytes([wire.FILTER_VALID])))
        if status & wire.GYRO_CLIPPED:
            self.fault = "its gyro is out of range"
        else:
            self.fault = "" if status & wire.FILTER_VALID else "its filter has not settled"
        ticks = self._ticks.follow(int.from_bytes(items[wire.SAMPLE_TIME]))
        self.note_sample(self._clock.host_time(ticks * wire.TICK, now))
