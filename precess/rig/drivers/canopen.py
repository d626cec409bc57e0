"""The keys of a CiA 402 drive."""

import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hal.canopen import wire as canopen_wire
from hal.canopen.eds import DeviceFile, read_eds
from hal.device import Duty, Motor
from precess.inputs.errors import InputError
from precess.inputs.paths import named_file
from precess.inputs.settings import Settings
from precess.inputs.text import read_text
from precess.rig.drivers.settings import Counts, DeviceSettings
from precess.scenario.quantities import Positive

_SAVING = (0x1010, 0x1011)
_SET_BY_PRECESS = (0x1016, 0x1017, 0x6040, 0x6060, 0x6083, 0x6084, 0x6085, 0x60C2, 0x60FF)


class SdoSettings(Settings):
    """One write to the drive's dictionary."""

    index: int = Field(description="In hexadecimal, as 0x607F")
    sub: int = Field(0, ge=0, le=255)
    value: int = Field(ge=-(2**31), lt=2**32)
    size_bytes: Literal[1, 2, 4] | None = Field(None, description="Left out: as the drive gives it")

    @field_validator("index", "sub", "value", mode="before")
    @classmethod
    def _read_hexadecimal(cls, value: object) -> object:
        """JSON has none, and manuals write 607Fh."""
        if isinstance(value, str):
            text = value.strip().lower()
            if re.fullmatch(r"[0-9a-f]+", text) and not text.isdigit():
                raise ValueError(f"must be written with its 0x: 0x{text.upper()}")
            if text.startswith("0x") or text.endswith("h"):
                try:
                    return int(text.removesuffix("h"), 16)
                except ValueError:
                    raise ValueError("is not a hexadecimal number, such as 0x607F") from None
        return value

    @field_validator("index")
    @classmethod
    def _is_free(cls, index: int) -> int:
        if index in _SAVING:
            raise ValueError("would change what the drive stores; do that with the maker's tool")
        if index in _SET_BY_PRECESS:
            raise ValueError(f"precess sets {index:04X} itself; leave it out")
        if not (0x1001 <= index <= 0x1029 or 0x2000 <= index <= 0x9FFF):
            raise ValueError(
                "must be 0x1001 to 0x1029, or 0x2000 to 0x9FFF, and written with its 0x; "
                "precess maps the PDOs itself"
            )
        return index


class Canopen(DeviceSettings):
    LINK = "can"

    driver: Literal["canopen"]
    node: int = Field(ge=1, lt=canopen_wire.HOST_NODE)
    encoder_counts: Counts = None
    mode: Literal["profile", "cyclic"] = "profile"
    velocity_unit_rpm: Positive | None = Field(None, description="Left out: read from 60A9")
    acceleration_unit_rpm_s: Positive | None = Field(None, description="Left out: read from 60AA")
    vendor_id: int | None = Field(None, ge=1, lt=2**32, description="Checked if given")
    sdo: tuple[SdoSettings, ...] = Field((), max_length=32, description="Written at each set-up")
    homing_method: int | None = Field(None, ge=-128, le=127, description="For object 6098")
    eds: str | None = Field(None, description="The maker's EDS or DCF file, for --emulate to play")

    @model_validator(mode="after")
    def _finds_its_file(self, info: ValidationInfo) -> Self:
        if self.eds is not None:
            path = named_file(self.eds, info).absolute()
            object.__setattr__(self, "eds", str(path))
            self.read_eds()
        return self

    def addresses(self) -> set[int]:
        return canopen_wire.identifiers(self.node)

    def shared_addresses(self) -> set[int]:
        return set(canopen_wire.HOST_IDENTIFIERS)

    def arguments(self, *left_out: str) -> dict[str, Any]:
        """Those of the emulator."""
        return super().arguments("sdo", "homing_method", *left_out) | {"eds": self.read_eds()}

    def motor(self, name: str, link: Any, duty: Duty) -> Motor:
        from hal.canopen.drive import CanopenDrive  # the canopen package is slow to import
        from hal.canopen.set_up import SdoWrite

        writes = [SdoWrite(each.index, each.sub, each.value, each.size_bytes) for each in self.sdo]
        return CanopenDrive(name, link, duty, sdo=writes, **super().arguments("sdo", "eds"))

    def read_eds(self) -> DeviceFile | None:
        if self.eds is None:
            return None
        text = read_text(Path(self.eds), 2**22)
        try:
            return read_eds(text)
        except ValueError as error:
            raise InputError(f"{self.eds}: {error}; give the maker's EDS or DCF file") from error
