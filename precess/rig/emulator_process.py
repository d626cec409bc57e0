"""The emulated rig in a process of its own, on pseudo-terminals and in real time."""

import gc
import json
import select
import sys

from fsw.ports import AbortError
from precess.inputs.errors import InputError
from precess.realtime.child import ChildProcess, detach
from precess.rig.emulation import EmulatedRig
from precess.rig.file import Rig
from precess.scenario.model import Scenario
from sim.emulators.terminals import Terminals

LONGEST_AFTERMATH = 1.0  # s beyond the watchdog's time


class EmulatorProcess:
    """Like real devices, it outlives a host that is killed, and says what they then did."""

    def __init__(self, rig: Rig, scenario: Scenario) -> None:
        self._process = ChildProcess(__name__)
        try:
            self.ports = self._introduce(rig, scenario)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._process.end()

    def _introduce(self, rig: Rig, scenario: Scenario) -> dict[str, str]:
        assert self._process.stdin and self._process.stdout
        request = {"rig": rig.model_dump(mode="json"), "scenario": scenario.resolved()}
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        answer = json.loads(self._process.stdout.readline() or "{}")
        if "error" in answer:
            raise InputError(answer["error"])
        if "ports" not in answer:
            raise AbortError("the emulator's process did not start")
        return dict(answer["ports"])


def _serve() -> None:
    detach()
    request = json.loads(sys.stdin.readline())
    rig = Rig.model_validate(request["rig"])
    try:
        emulated = EmulatedRig(rig, Scenario.from_dict(request["scenario"]))
    except InputError as error:
        print(json.dumps({"error": str(error)}))
        return
    terminals = Terminals(emulated.world, emulated.lines)
    gc.freeze()
    print(json.dumps({"ports": terminals.paths}), flush=True)
    while not select.select([sys.stdin], [], [], 0.0)[0]:  # until the host's end of the pipe closes
        terminals.serve()
    world, before = emulated.world, _state(emulated)
    world.remarks.clear()
    end = world.time + rig.limits.watchdog_s + LONGEST_AFTERMATH
    while world.time < end:
        terminals.serve()
    for remark in (f"the host is gone: {before}", *world.remarks, f"now {_state(emulated)}"):
        print(f"emulator: {remark}", file=sys.stderr)


def _state(emulated: EmulatedRig) -> str:
    rate = max(map(abs, emulated.gimbal_rates()))
    momentum = max(map(abs, emulated.wheel_momenta()))
    return f"the fastest gimbal turns at {rate:.3f} rad/s, and a wheel holds {momentum:.3f} N m s"


if __name__ == "__main__":
    _serve()
