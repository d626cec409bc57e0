import pytest
from faulty import ROLL, STATION, UNWATCHED, body_rate_deg_s, fly, found, said

STEP_PD = {"guidance.kind": "step", "control": {"law": "pd", "kp_nm": 13490, "kd_nms": 18530}}


@pytest.mark.parametrize(("changes", "caught"), [({}, True), (UNWATCHED, False)])
def test_a_body_that_turns_too_fast_is_stopped(changes, caught):
    too_fast = {"initial.rate_deg_s": [0.6, 0, 0], "spacecraft.max_rate_deg_s": 0.5}
    result = fly(15, [ROLL], too_fast | changes)
    assert (found(result) == [("vehicle", "body_rate")]) == (result.mode == "safe") == caught
    assert (body_rate_deg_s(result)[-1] < 0.01) == caught


def test_resume_waits_until_the_body_is_slow_enough():
    tumbling = {"initial.rate_deg_s": [0.3, 0, 0], "spacecraft.max_rate_deg_s": 0.2}
    result = fly(10, [{"at_s": at_s, "resume": True} for at_s in (0.2, 8)], tumbling)
    assert said(result, "refused") == ["the body rate is above its limit"]
    assert result.mode == "active"


def test_saturation_is_reported_when_outside_torque_has_filled_the_cluster():
    result = fly(40, [], {"environment.torque_nm": [0, 0, 5]})
    assert found(result) == [("vehicle", "momentum_saturated")]
    full_s = 4 * 75 * 0.4704 / 5  # every wheel leans toward z by the sine of the skew
    assert full_s < result.detections[0].at_s < full_s + 3


def test_a_slew_along_the_envelope_is_no_saturation():
    result = fly(25, [ROLL], STEP_PD)
    assert abs(result["hx_nms"]).max() > 0.99 * 75 * (2 + 2 * 0.8825)
    assert result.detections == []


@pytest.mark.parametrize(
    ("gain", "rate_deg_s", "lost"),
    [(1e-3, -1, True), (1000, -1, False), (1e-3, 0, False)],
    ids=["adrift", "under control", "at rest"],
)
def test_drifting_no_nearer_to_the_target_is_loss_of_control(gain, rate_deg_s, lost):
    control = {"law": "pd", "kp_nm": gain, "kd_nms": gain}
    changes = {"guidance.kind": "step", "control": control, "fault_manager.progress_s": 5}
    changes["initial.rate_deg_s"] = [rate_deg_s, 0, 0]
    result = fly(15, [ROLL], changes, STATION)
    assert (found(result) == [("vehicle", "loss_of_control")]) == (result.mode == "safe") == lost


def test_guidance_that_takes_its_time_is_no_loss_of_control():
    slow = {"guidance": {"kind": "smooth", "duration_s": 2000}, "fault_manager.progress_s": 5}
    assert fly(20, [ROLL], slow).detections == []


@pytest.mark.parametrize(
    ("stalls", "findings"),
    [
        ([(1, 2.0)], []),
        ([(0.03 * n, 0.025) for n in range(180)], [("executive", "overruns")]),
    ],
    ids=["one long stall", "every cycle"],
)
def test_only_a_loop_that_keeps_missing_its_period_is_reported(stalls, findings):
    result = fly(6, [], stalls=stalls)
    assert (found(result), result.mode) == (findings, "active")
