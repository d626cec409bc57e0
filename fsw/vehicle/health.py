"""Which units can be relied on. Only the fault manager writes this."""

from fsw.vehicle.specification import ClusterSpec, UnitSpec


class UnitHealth:
    def __init__(self, spec: UnitSpec) -> None:
        self.working = spec.gimballed and not spec.shut_down  # its gimbal is steered and powered
        self.effectiveness = 1.0  # gimbal rate delivered over rate demanded
        self.encoder_trusted = True
        self.encoder_offset = 0.0
        self.gimbal_finding = "shut_down" if spec.shut_down else ""
        self.wheel_finding = ""
        self.finding = self.gimbal_finding  # the graver of the two
        self.wheel_working = spec.wheel is not None and not spec.shut_down  # it is commanded
        self.wheel_powered = self.wheel_working  # a disabled one may still hold its speed
        self.wheel_effectiveness = 1.0

    def sum_up(self) -> None:
        """A disabled gimbal keeps its finding, whatever its wheel does afterwards."""
        gimbal, wheel = self.gimbal_finding, self.wheel_finding
        self.finding = (wheel or gimbal) if self.working else (gimbal or wheel)

    def usable_effectiveness(self) -> float:
        """Zero for a unit that is disabled."""
        return self.effectiveness if self.working else 0.0

    def usable_wheel_effectiveness(self) -> float:
        return self.wheel_effectiveness if self.wheel_working else 0.0


class Health:
    def __init__(self, cluster: ClusterSpec) -> None:
        self.units = [UnitHealth(unit) for unit in cluster.units]
        self.needed = 0  # the inputs that an axis would be lost without, as in fsw/faults/inputs.py
        self.lost = 0  # a bit for each unit that is disabled or spinning down
        self.needs_wheels = False  # the gimbals alone cannot turn the body about every free axis
        self.impaired = False  # a unit has a finding, or the IMU has

    def working_count(self) -> int:
        """Of gimbals."""
        count = 0
        for unit in self.units:
            count += 1 if unit.working else 0
        return count
