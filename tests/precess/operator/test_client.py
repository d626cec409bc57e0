from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linked_loop import linked_loop

import precess
from precess.log.replay import replay

STATION = precess.load("operator-station")


@pytest.fixture
def operator():
    with precess.rehearse(STATION) as operator:
        yield operator


def test_time_passes_only_while_the_script_waits(operator):
    assert operator.status().time_s == operator.status().time_s == 0
    assert operator.wait(1.5).time_s == 1.5
    assert operator.safe().cycle == 151


def test_a_wait_that_times_out_says_for_what_and_how_things_stand(operator):
    with pytest.raises(AssertionError, match=r"2 s in vain for mode safe \(at 2.00 s: mode active"):
        operator.wait_for_mode("safe", timeout_s=2)


def test_an_assertion_over_time_catches_a_passing_lapse(operator):
    operator.inject("imu", "silent", duration_s=0.3)
    operator.assert_mode("active")
    with pytest.raises(precess.CheckError, match=r"expected mode active .* mode degraded"):
        operator.assert_mode("active", for_s=5)


def test_a_detection_satisfies_only_one_wait(operator):
    operator.inject("gimbal2", "silent")
    operator.wait(1)
    assert operator.wait_for_detection("gimbal2", "silent", timeout_s=0).time < 0.2
    with pytest.raises(precess.CheckError):
        operator.wait_for_detection("gimbal2", "silent", timeout_s=1)


def test_refusals_can_be_asserted(operator):
    operator.assert_refused({"resume": {}}, because="not in safe mode")
    with pytest.raises(precess.CheckError, match="another reason"):
        operator.assert_refused({"resume": {}}, because="the weather")
    with pytest.raises(precess.CheckError, match="to be refused"):
        operator.assert_refused({"safe": {}})


def test_a_script_that_outlasts_its_run_is_told_so():
    scenario = precess.load("operator-station", {"duration_s": 1})
    with precess.rehearse(scenario) as operator, pytest.raises(precess.LinkError, match="ended"):
        operator.wait(2)


def test_a_rehearsal_is_deterministic_and_leaves_a_log_that_replays(tmp_path):
    ends = []
    for name in ("a.mcap", "b.mcap"):
        with precess.rehearse(STATION, log=tmp_path / name) as operator:
            operator.slew(2, 1, 0)
            ends.append(operator.wait_until_settled(timeout_s=30))
    assert ends[0] == ends[1]
    assert ends[0].euler_deg == pytest.approx((2, 1, 0), abs=0.01)
    assert replay(tmp_path / "a.mcap").identical


def test_the_verbs_act_alike_live_and_rehearsed(operator):
    def script(operator):
        operator.send({"slew": {"euler_deg": np.array([1.0, 0.0, 0.0])}})
        operator.inject("gimbal3", "silent")
        operator.wait_for_detection("gimbal3", "silent", timeout_s=5)
        with pytest.raises(precess.RefusedError, match="not in safe mode"):
            operator.resume()
        with pytest.raises(precess.InputError, match="is no unit"):
            operator.clear("flywheel")
        status = operator.status()
        return status.mode, [(unit.health, unit.working) for unit in status.units]

    with linked_loop() as loop, loop.flying(), precess.connect(loop.path) as live:
        assert script(live) == script(operator)


extreme = st.sampled_from([0, 5e-324, 1e-300, 1e-9, 1, -1, 1e6, 1e12, -1e12, 1e154, 1e308, -1e308])
triple = st.tuples(extreme, extreme, extreme)
faults = [
    st.fixed_dictionaries(
        {"unit": st.just(unit), "fault": st.just(fault), key: values},
        optional={"duration_s": extreme},
    )
    for unit, fault, key, values in [
        ("gimbal1", "degraded", "effectiveness", extreme),
        ("gimbal2", "runaway", "rate_rad_s", extreme),
        ("gimbal3", "encoder_bias", "bias_deg", extreme),
        ("wheel4", "spin_down", "spin_down_s", extreme),
        ("imu", "bias", "bias_deg_s", triple),
    ]
]
commands = st.one_of(
    triple.map(lambda angles: {"slew": {"euler_deg": angles}}),
    triple.map(lambda parts: {"slew": {"quaternion": [*parts, parts[0]]}}),
    st.one_of(faults).map(lambda fault: {"inject": fault}),
)


@settings(max_examples=150)
@given(commands)
def test_no_number_in_a_command_brings_the_loop_down(command):
    with precess.rehearse(STATION) as operator:
        with suppress(precess.InputError):
            operator.send(command)
        status = operator.wait(0.3)
    assert all(abs(unit.command_rad_s) <= 1 for unit in status.units)
