"""The keys of an ODrive axis."""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from hal.device import Duty, Motor
from hal.odrive import wire as odrive_wire
from hal.odrive.axis import OdriveAxis
from precess.inputs.errors import InputError
from precess.inputs.paths import named_file
from precess.inputs.text import read_text
from precess.rig.drivers.settings import Counts, DeviceSettings


class Odrive(DeviceSettings):
    LINK = "can"

    driver: Literal["odrive"]
    node: int = Field(ge=0, le=62)
    firmware: float = Field(description="0.5 or 0.6", json_schema_extra={"enum": [0.5, 0.6]})
    encoder_counts: Counts = None
    endpoints: str | None = Field(
        None, description="0.6: the firmware's flat_endpoints.json, to arm the watchdog with"
    )

    @model_validator(mode="after")
    def _is_known(self, info: ValidationInfo) -> Self:
        if self.firmware not in (0.5, 0.6):
            raise ValueError("firmware must be 0.5 or 0.6")
        if self.endpoints is not None:
            if self.firmware == 0.5:
                raise ValueError("firmware 0.5 takes no settings over CAN; leave out `endpoints`")
            path = named_file(self.endpoints, info).absolute()
            object.__setattr__(self, "endpoints", str(path))
            self.read_endpoints()
        return self

    def addresses(self) -> set[int]:
        return odrive_wire.identifiers(self.node)

    def motor(self, name: str, link: Any, duty: Duty) -> Motor:
        firmware, endpoints = str(self.firmware), self.read_endpoints()
        return OdriveAxis(name, link, duty, self.node, firmware, endpoints, self.encoder_counts)

    def read_endpoints(self) -> odrive_wire.Endpoints | None:
        if self.endpoints is None:
            return None
        text = read_text(Path(self.endpoints), 2**22)
        try:
            data = json.loads(text)
            version = ".".join(str(int(part)) for part in data["fw_version"].split(".")[:3])
            enable, timeout = (
                range(2**16).index(data["endpoints"][f"axis0.config.{name}"]["id"])
                for name in ("enable_watchdog", "watchdog_timeout")
            )
            entry = data["endpoints"].get("axis0.controller.config.vel_limit")
            limit = range(2**16).index(entry["id"]) if entry else None
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                f"{self.endpoints}: is not a firmware's flat_endpoints.json"
            ) from error
        return odrive_wire.Endpoints(version, enable, timeout, limit)
