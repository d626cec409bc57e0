"""What stands for the truth where there is no simulated plant."""

from fsw.executive import Executive, Observer
from fsw.maths.quaternion import product, twist
from fsw.maths.vector import multiply
from fsw.ports import Readings


class Measured(Observer):
    """The readings, but without the jumps in attitude that the body did not make."""

    def __init__(self, executive: Executive) -> None:
        self.readings = Readings(0)
        self.readings.units = executive.readings.units
        self._executive = executive

    def observe(self) -> None:
        read, shown, state = self._executive.readings, self.readings, self._executive.flight.state
        shown.body_rate = read.body_rate
        if state.in_doubt:
            shown.attitude = state.attitude
        elif state.frame_kept:
            shown.attitude = product(state.frame, read.attitude)
        else:
            shown.attitude = read.attitude
        if state.cluster.free_count < 3.0:  # any other turn is the sensor's error
            shown.attitude = twist(shown.attitude, state.cluster.free_axes)
            shown.body_rate = multiply(shown.body_rate, state.cluster.free_axes)
