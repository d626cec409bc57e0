"""Which units can be relied on. Only the fault manager writes this."""

from fsw.vehicle.specification import ClusterSpec, UnitSpec


class UnitHealth:
    def __init__(self, spec: UnitSpec) -> None:
        self.working = spec.gimballed and not spec.shut_down  # its gimbal is steered and powered
        self.effectiveness = 1.0  # gimbal rate delivered over rate demanded
        self.encoder_trusted = True
        self.encoder_offset = 0.0
        self.finding = "shut_down" if spec.shut_down else ""
        self.wheel_working = spec.wheel is not None and not spec.shut_down  # it is commanded
        self.wheel_effectiveness = 1.0

    def usable_effectiveness(self) -> float:
        """Zero for a unit that is disabled."""
        return self.effectiveness if self.working else 0.0

    def usable_wheel_effectiveness(self) -> float:
        return self.wheel_effectiveness if self.wheel_working else 0.0


class Health:
    def __init__(self, cluster: ClusterSpec) -> None:
        self.units = [UnitHealth(unit) for unit in cluster.units]
        self.needed = 0  # a bit for each unit that three-axis control cannot do without
        self.lost = 0  # a bit for each unit that is disabled or spinning down
        self.needs_wheels = False  # the gimbals alone cannot turn the body about every free axis
        self.impaired = False  # a unit has a finding, or the IMU has

    def working_count(self) -> int:
        """Of gimbals."""
        count = 0
        for unit in self.units:
            count += 1 if unit.working else 0
        return count
