import re

import pytest
from rich.console import Console

import precess
from precess.operator.panels import status_view
from precess.operator.status import Status
from precess.session.session import Session
from precess.session.snapshot import snapshot


def shown(example, seconds):
    with Session(precess.load(example)) as session:
        session.start()
        session.fly_to(seconds)
        status = Status.from_fields(snapshot(session))
    console = Console(width=78, color_system=None)
    with console.capture() as screen:
        console.print(status_view(status))
    return status, screen.get()


def test_reaction_wheels_show_their_torque_and_no_gimbal_and_the_target_is_shown():
    status, screen = shown("reaction-wheels", 0.2)
    assert status.target_euler_deg == pytest.approx((40, -20, 60))
    assert re.search(r"target +40.000° +-20.000° +60.000°", screen)
    assert re.search(r"unit +wheel N m s +wheel N m +health", screen)
    assert re.search(rf"{status.units[0].wheel_command_nm:.3f} +ok", screen)
    assert not re.search("singularity|off", screen)


def test_a_stuck_gimbal_with_a_good_wheel_is_not_all_off():
    _, screen = shown("variable-speed", 1.5)
    assert screen.count("stuck, gimbal off") == 2
    assert "command rad/s" in screen
