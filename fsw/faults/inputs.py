"""Sets of inputs, as the bits of a number: the gimbals first, and then the wheels."""

from typing import Final

from fsw.vehicle.health import Health

FIRST_WHEEL: Final = 16
GIMBALS: Final = 0xFFFF


def input_bit(device: str, index: int) -> int:
    return 1 << (index + FIRST_WHEEL if device == "wheel" else index)


def working_inputs(health: Health) -> int:
    inputs = 0
    for index, unit in enumerate(health.units):
        inputs |= input_bit("gimbal", index) if unit.working else 0
        inputs |= input_bit("wheel", index) if unit.wheel_working else 0
    return inputs


def members(inputs: int) -> list[tuple[str, int]]:
    """The device and the unit's index, of each."""
    return [
        (device, index)
        for index in range(FIRST_WHEEL)
        for device in ("gimbal", "wheel")
        if inputs & input_bit(device, index)
    ]
