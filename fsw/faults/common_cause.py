"""What shows on all gimbals or all wheels at once is the link, the supply or the model."""

import math
from typing import Final

from fsw.faults.findings import Finding
from fsw.faults.inputs import input_bit, members, working_inputs
from fsw.faults.unit_monitor import UnitMonitor
from fsw.vehicle.health import Health
from fsw.vehicle.specification import ClusterSpec

COMMON: Final = 3  # so many do not fail at once, and nor do both of a pair
REMINDER: Final = 10.0  # s without it, after which a common cause is a new one
# Nothing but its power stops a wheel that runs away, so that finding always stands.
DISOBEYING: Final = {
    "gimbal": ["stuck", "runaway", "encoder_frozen", "not_following"],
    "wheel": ["stuck"],
}


class CommonCause:
    def __init__(self, cluster: ClusterSpec, monitors: list[UnitMonitor]) -> None:
        self._monitors = monitors
        self._fitted = {
            "gimbal": sum(1 for unit in cluster.units if unit.gimballed),
            "wheel": sum(1 for unit in cluster.units if unit.wheel is not None),
        }
        self._seen_at = -math.inf

    def merge(self, health: Health, time: float, findings: list[Finding]) -> None:
        """Replace the units' findings by one on the cluster."""
        inputs, silent, kinds = members(working_inputs(health)), 0, []
        for device, fitted in self._fitted.items():
            working = [index for kind, index in inputs if kind == device]
            many = max(2, min(COMMON, fitted))
            if len(working) < many:
                continue
            stale = all(self._monitors[index].is_stale(device) for index in working)
            if stale and _remove(findings, device, working, ["silent"]):
                silent |= sum(input_bit(device, index) for index in working)
                kinds.append(device)
            suspects = sum(1 for index in working if self._monitors[index].is_suspect(device))
            if suspects >= many and _remove(findings, device, working, DISOBEYING[device]):
                self._report_disobedience(device, suspects, time, findings)
                if device == "wheel":  # or else the stop would count toward a weakness
                    for index in working:
                        self._monitors[index].reopen_wheel()
        if silent:
            evidence = f"no {' or '.join(kinds)} sends data"
            findings.insert(0, Finding("cluster", silent, "silent", evidence))

    def _report_disobedience(
        self, device: str, suspects: int, time: float, findings: list[Finding]
    ) -> None:
        if time > self._seen_at + REMINDER:
            declared = "servo" if device == "gimbal" else "torque limit"
            evidence = (
                f"{suspects} {device}s disobey at once; check their supply, the link that "
                f"carries their demands, and the declared {declared}"
            )
            findings.append(Finding("cluster", 0, "not_following", evidence))
        self._seen_at = time


def _remove(findings: list[Finding], device: str, indices: list[int], names: list[str]) -> bool:
    """True if there were any."""
    count = len(findings)
    findings[:] = [
        each
        for each in findings
        if not (each.device == device and each.index in indices and each.name in names)
    ]
    return len(findings) < count
