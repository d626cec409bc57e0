"""The default laws' time scales, derived from the vehicle."""

from fsw.specification import Vehicle
from fsw.vector import norm

KNOBS: dict[str, float] = {}


def knob(name: str, value: float) -> float:
    return KNOBS.get(name, value)


class Tuning:
    """`lead` says whether the steering hurries the gimbal servos."""

    def __init__(self, vehicle: Vehicle, lead: bool) -> None:
        cluster, sensors = vehicle.cluster, vehicle.sensors
        self.latency = vehicle.period + sensors.delay
        self.ramp = cluster.max_rate / cluster.max_accel  # from rest to the full rate
        # The lag that control sees. Leading a servo further only saturates its command.
        self.lag = cluster.lag
        if lead:
            shortest = max(
                knob("lag_ramp", 0.7) * self.ramp,
                cluster.lag / knob("lead", 3.0),
                4.0 * self.latency,
            )
            self.lag = min(cluster.lag, shortest)
        self.lead = cluster.lag / self.lag if self.lag > 0.0 else 1.0
        self.response = (
            knob("r_lag", 0.5) * self.lag + knob("r_ramp", 0.7) * self.ramp + 6.0 * self.latency
        )
        self.bandwidth = 1.0 / self.response
        # The torque that can be counted on about any axis.
        self.torque = vehicle.torquer_limit
        if cluster.units:
            self.torque = cluster.momentum * cluster.max_rate
        if sensors.gyro_noise > 0.0:  # noise may take a few percent of that torque
            heaviest = max(norm(row) for row in vehicle.inertia)
            quiet = 0.02 * self.torque / (heaviest * sensors.gyro_noise)
            self.bandwidth = min(self.bandwidth, max(quiet, 0.25 * self.bandwidth))
