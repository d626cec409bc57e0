"""The flight software alone, for a simulator that owns the loop."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from types import TracebackType
from typing import Self

from fsw.maths.vector import Vec3
from precess.api.external import ExternalSimulator
from precess.api.samples import (
    Samples,
    for_each_gimbal,
    for_each_unit,
    quaternion_from,
    vector_from,
)
from precess.inputs.errors import InputError
from precess.scenario.files import load
from precess.scenario.model import Scenario
from precess.session.result import Detection, Result
from precess.session.session import Session


@dataclass(frozen=True)
class ControllerOutput:
    """One cycle's demands. Hold them until the next cycle."""

    t_s: float
    gimbal_rate_rad_s: tuple[float, ...]  # one for each CMG
    gimbal_powered: tuple[bool, ...]  # false: cut this drive, and let its brake hold
    wheel_torque_nm: tuple[
        float, ...
    ]  # of every unit's motor; zero for a wheel that holds its speed
    torque_nm: Vec3  # of a torquer, in body axes
    mode: str
    wheel_powered: tuple[bool, ...] = ()  # false: cut this motor, and let its wheel coast


class Controller:
    """Flies a scenario, or the file or example of this name, on readings that you supply.

    `log` names an MCAP file to write. Leaving the `with` block closes it.
    """

    def __init__(
        self, scenario: Scenario | str | PathLike[str], log: str | PathLike[str] | None = None
    ) -> None:
        if not isinstance(scenario, Scenario | str | PathLike):
            raise InputError(
                "Controller: scenario must be a Scenario, a path or an example's name, but is a "
                f"{type(scenario).__name__}; Scenario.from_dict builds one from a dictionary"
            )
        if not isinstance(log, str | PathLike | None):
            raise InputError(f"Controller: log must be a path or None, but is {log!r}")
        self.scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
        self._gimbals, self._units = self.scenario.gimbal_count(), self.scenario.unit_count()
        self._backend = ExternalSimulator(self.scenario)
        self._session = Session(self.scenario, self._backend, log)
        self._closed = False
        self._session.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if not self._closed:
            self._closed = True
            self._session.__exit__(kind, error, traceback)

    @property
    def detections(self) -> list[Detection]:
        """The findings so far."""
        return list(self._session.record.detections)

    @property
    def ended(self) -> bool:
        """The scenario's time is up, or it was stopped. You may step on even so."""
        return self._session.ended

    def step(
        self,
        *,
        quaternion: Iterable[float] | None = None,
        rate_rad_s: Iterable[float] | None = None,
        gimbal_rad: Iterable[float | None] | None = None,
        gimbal_rate_rad_s: Iterable[float | None] | None = None,
        wheel_nms: Iterable[float | None] | None = None,
    ) -> ControllerOutput:
        """Run one cycle; the first is at time 0. None is no new sample, also for a single unit.

        The quaternion is w, x, y, z, from body axes to the reference frame, and the rate is in
        body axes. `wheel_nms` has the CMGs' wheels and then the reaction wheels. A bad argument
        raises InputError, and no cycle runs.
        """
        if self._closed:
            raise InputError("Controller.step: this controller is closed; make a new one")
        session, devices, units = self._session, self._backend.devices, self._units
        devices.samples = Samples(
            quaternion_from("quaternion", quaternion),
            vector_from("rate_rad_s", rate_rad_s),
            for_each_gimbal("gimbal_rad", gimbal_rad, self._gimbals, units),
            for_each_gimbal("gimbal_rate_rad_s", gimbal_rate_rad_s, self._gimbals, units),
            for_each_unit("wheel_nms", wheel_nms, units),
        )
        session.fly_one_cycle()
        return ControllerOutput(
            session.time,
            devices.gimbal_rates,
            devices.powered,
            devices.wheel_torques,
            devices.torque,
            session.flight.modes.mode,
            devices.wheels_powered,
        )

    def close(self) -> Result:
        """Close the log, and judge the run by its readings. It may be called again."""
        self._closed = True
        return self._session.close()
