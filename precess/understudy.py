"""A throwaway simulation that a busy wait flies, so that the real cycle finds its code in cache.

On a shared or virtual core, 10 ms of waiting leaves the caches cold, and a cycle then takes
several times as long. Nothing connects the understudy to the real run.
"""

from fsw import telemetry
from precess.log import layout
from precess.scenario.model import Scenario
from precess.session import Session

# Not the run's own scenario, which may name a user's law, a planner or faults.
_SCENARIO = {
    "duration_s": 1,
    "spacecraft": {"inertia_kgm2": [500, 500, 300]},
    "cluster": {
        "geometry": {"kind": "pyramid", "skew_deg": 54.73},
        "momentum_nms": 75,
        "max_rate_rad_s": 1,
        "max_accel_rad_s2": 3,
        "servo_bandwidth_rad_s": 10,
    },
    "sensors": {"gyro_noise_deg_s": 1e-4, "attitude_noise_deg": 5e-4, "encoder_counts": 2**20},
}


class Understudy:
    def __init__(self) -> None:
        session = Session(Scenario.from_dict(_SCENARIO))
        self._executive = executive = session.executive
        truth = session.backend.truth
        assert truth is not None
        recorder = telemetry.Recorder(executive, truth.readings, truth.disturbance)
        recorder.sinks.append(_record_and_forget)
        executive.observers.append(recorder)

    def rehearse(self) -> None:
        self._executive.cycle()


def _record_and_forget(time: float, packed: bytearray) -> None:
    layout.message_record(layout.CYCLES, 0, time, packed)
