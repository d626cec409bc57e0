from fsw.events import Event
from precess.report.fault_stories import fault_stories
from precess.report.timeline import MAX_EVENTS, notable


def rows(*events):
    return [story.row() for story in fault_stories(Event(*event) for event in events)]


def test_overlapping_faults_keep_their_own_detections_and_responses():
    first, second = rows(
        (8.0, "injected", "stuck", "gimbal2"),
        (8.05, "injected", "silent", "gimbal3"),
        (8.1, "detection", "silent", "gimbal3", "no data"),
        (8.1, "response", "silent", "gimbal3", "powered off"),
        (8.2, "detection", "stuck", "gimbal2", "at rest"),
        (8.2, "response", "stuck", "gimbal2", "left out"),
        (8.2, "mode", "safe", "", "two are gone"),
        (9.0, "cleared", "", "gimbal3"),
        (20.0, "mode", "standby"),
    )
    assert first == (
        "gimbal2",
        "8.00 s: stuck",
        "8.20 s: stuck (at rest)",
        "0.20 s",
        "8.20 s: left out\n8.20 s: mode safe (two are gone)",
    )
    assert second[1:4] == ("8.05 s: silent\n9.00 s: cleared", "8.10 s: silent (no data)", "0.05 s")


def test_a_missed_fault_gets_no_credit_for_a_later_alarm():
    missed, alarm = rows(
        (1.0, "injected", "stuck", "gimbal1"),
        (2.0, "cleared", "stuck", "gimbal1"),
        (50.0, "detection", "runaway", "gimbal1", "turning"),
    )
    assert (missed[2], alarm[1], alarm[3]) == ("not detected", "not injected", "")


def test_a_flood_of_commands_does_not_crowd_out_a_detection():
    flood = [Event(1.0, "command", "slew")] * 10_000
    detection = Event(2.0, "detection", "stuck", "gimbal1")
    shown = notable([*flood, detection])
    assert (len(shown), shown[-1]) == (MAX_EVENTS, detection)
