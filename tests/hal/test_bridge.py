"""The bridge's driver, against its emulator and against the firmware's C core."""

import math
from dataclasses import replace

import pytest
from emulated import DUTY, OneAxis

from firmware import CoreOnThePlant
from fsw.ports import AbortError
from hal.bridge import wire
from hal.bridge.imu import BridgeImu
from hal.bridge.motor import BridgeMotor
from hal.link import SerialLink
from sim.emulators.bridge import BridgeEmulator

GIMBAL = wire.ChannelSpec(wire.MEASURED, 4096, 10.0, 0.001)
both = pytest.mark.parametrize("firmware", [BridgeEmulator, CoreOnThePlant])


class Board(OneAxis):
    def __init__(self, firmware=BridgeEmulator, spec=GIMBAL):
        super().__init__(500_000)
        self.firmware = firmware(self.line)
        self.firmware.add_motor(1, spec, self.shaft)
        self.link = SerialLink("board", self.line, self.world)

    def motor(self, duty=DUTY, **changes):
        keys = {"channel": 1, "feedback": True, "encoder_counts": 4096} | changes
        return BridgeMotor("gimbal1", self.link, duty, **keys)

    def turning(self, speed=2.0, **changes):
        motor = self.motor(**changes)
        motor.connect()
        motor.switch(True)
        motor.target = speed
        self.run(motor, 0.2)
        return motor


@both
@pytest.mark.requirement("R11")
def test_it_follows_and_after_silence_stays_off_until_switched_on_again(firmware):
    board = Board(firmware)
    motor = board.turning()
    assert (motor.ready, motor.speed) == (True, pytest.approx(2.0))
    assert motor.position == pytest.approx(board.shaft.angle() - 2.0 * DUTY.period, abs=0.003)
    board.wait(0.08)
    assert board.shaft.speed() == pytest.approx(2.0)
    board.wait(0.15)
    board.run(motor, 0.1)
    assert (motor.fault, motor.ready, board.shaft.speed()) == ("its watchdog expired", False, 0.0)
    for powered in (False, True):
        motor.switch(powered)
        board.run(motor, 0.15)
    assert board.shaft.speed() == pytest.approx(2.0)


@both
@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"channel": 2}, "the board has only 1 channels"),
        ({"feedback": False}, "measures its motion; set `feedback: true`"),
        ({"encoder_counts": 3200}, "counts 4096 in a turn, and `encoder_counts` is 3200"),
        ({"duty": replace(DUTY, flywheel=True)}, "drives a gimbal on this channel"),
        ({"duty": replace(DUTY, max_speed=11.0)}, "reach 105 rpm.*top speed is 95"),
        ({"duty": replace(DUTY, max_accel=math.inf)}, "did not take its ramp"),
    ],
)
def test_a_rig_file_that_differs_from_the_firmware_is_refused(firmware, changes, said):
    with pytest.raises(AbortError, match=said):
        Board(firmware).motor(**changes).connect()


@both
def test_a_drives_fault_is_named(firmware):
    board = Board(firmware)
    motor = board.turning()
    board.firmware.channels[0].faulty = True
    board.run(motor, 0.2)
    assert ("a fault of this drive" in motor.fault, board.shaft.speed()) == (True, 0.0)


def test_it_sends_no_early_byte_which_would_keep_the_board_in_its_bootloader():
    assert "bridge protocol 1" in Board().motor().identify()
    board = Board()
    board.line.write(b"\0")
    with pytest.raises(AbortError, match="no answer"):
        board.motor().identify()


def test_a_board_that_does_not_restart_on_opening_is_asked():
    board = Board()
    board.wait(5.0)
    board.line.read()
    assert board.turning().ready


def test_another_version_or_baud_rate_is_named():
    board = Board()
    board.firmware.version = 2
    with pytest.raises(AbortError, match="speaks version 2 of the bridge protocol"):
        board.motor().connect()
    board = Board()
    board.line.device_baud = 115200
    with pytest.raises(AbortError, match=r"no answer.*at 500000 baud"):
        board.motor().connect()


@pytest.mark.parametrize("hello_is_lost", [False, True])
def test_a_restart_is_named_and_its_new_count_is_never_believed(hello_is_lost):
    board = Board()
    motor = board.turning()
    position = motor.position
    board.firmware.restart()
    board.wait(1.1)
    if hello_is_lost:
        board.line.read()
    motor.switch(False)
    motor.switch(True)
    board.run(motor, 0.1)
    assert (motor.position, motor.ready, board.shaft.speed()) == (position, False, 0.0)
    assert "the board has restarted" in motor.fault
    with pytest.raises(AbortError, match="restarted"):
        motor.connect()


def test_a_late_answer_is_dated_by_its_own_command():
    board = Board()
    motor = board.turning()
    board.line.emit(b"\0", delay=0.055)  # whatever follows queues behind it
    asked_at = board.world.time
    board.run(motor, DUTY.period)
    board.wait(0.06)
    board.link.receive()
    assert motor.sampled_at == asked_at


def test_the_count_is_followed_across_its_wrap():
    board = Board()
    board.firmware.channels[0].origin = -(2**31 - 100) / 4096 * math.tau
    motor = board.turning(0.0)
    start, motor.target = motor.position, 2.0
    board.run(motor, 0.5)
    assert motor.position - start == pytest.approx(0.88, abs=0.01)


def test_an_esc_is_not_told_to_turn_backwards():
    board = Board(spec=wire.ChannelSpec(wire.WHEEL | wire.MEASURED | wire.ONE_WAY, 0, 10.0, 0.01))
    motor = board.turning(-1.0, duty=replace(DUTY, flywheel=True), encoder_counts=None)
    assert "swap two of the motor's leads" in motor.fault


def test_such_an_esc_is_refused_for_a_reaction_wheel():
    board = Board(spec=wire.ChannelSpec(wire.WHEEL | wire.MEASURED | wire.ONE_WAY, 0, 10.0, 0.01))
    motor = board.motor(replace(DUTY, flywheel=True, reversing=True), encoder_counts=None)
    with pytest.raises(AbortError, match="must turn both ways"):
        motor.connect()


def test_the_imus_frame_must_be_the_rig_files():
    board = Board()
    board.firmware.add_imu(None, "ned")
    with pytest.raises(AbortError, match="attitude in ned; set `reference`"):
        BridgeImu("imu", board.link, 100, "enu").connect()
