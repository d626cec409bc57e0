"""The default laws' time scales, derived from the vehicle.

The plain factors here and in the default laws were chosen on random vehicles and slews; the
campaigns `random-slews` and `hard-slews` are their check.
"""

from typing import Final

from fsw.maths.vector import norm
from fsw.vehicle.specification import Vehicle

MOST_LEAD: Final = 3.0  # leading a servo further only saturates its demand
NOISE_SHARE: Final = 0.02  # of the torque, that gyro noise may take


class Tuning:
    """`lead` says whether the steering hurries the gimbal servos."""

    def __init__(self, vehicle: Vehicle, lead: bool) -> None:
        cluster, sensors = vehicle.cluster, vehicle.sensors
        self.latency = vehicle.period + sensors.delay + sensors.gyro_delay
        # About how long a gimbal takes from rest to a useful rate.
        self.ramp = max(cluster.max_rate / cluster.max_accel, 0.6 * cluster.lag)
        self.lag = cluster.lag  # as control sees it
        if lead:
            shortest = max(0.7 * self.ramp, cluster.lag / MOST_LEAD, 4.0 * self.latency)
            self.lag = min(cluster.lag, shortest)
        self.lead = cluster.lag / self.lag if self.lag > 0.0 else 1.0
        # From wanted torque to delivered torque.
        self.response = 0.5 * self.lag + 0.7 * self.ramp + 6.0 * self.latency
        self.bandwidth = 1.0 / self.response
        # The torque that can be counted on about any axis.
        self.torque = vehicle.torquer_limit
        if cluster.units:
            self.torque = cluster.momentum * cluster.max_rate
        if sensors.gyro_noise > 0.0:
            heaviest = max(norm(row) for row in vehicle.inertia)
            quiet = NOISE_SHARE * self.torque / (heaviest * sensors.gyro_noise)
            self.bandwidth = min(self.bandwidth, max(quiet, 0.25 * self.bandwidth))
