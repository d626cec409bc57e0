"""Clients that other people wrote, against the emulators."""

import math
import threading
import time
from contextlib import closing, contextmanager

import canopen
import cantools
import dynamixel_sdk
import pytest
from canopen.objectdictionary import ODRecord, ODVariable, datatypes
from canopen.profiles.p402 import BaseNode402
from captures import capture
from emulated import OneAxis

from sim.emulators.can_bus import CanBus
from sim.emulators.cia402 import Cia402Drive
from sim.emulators.dynamixel import ServoEmulator
from sim.emulators.odrive import OdriveEmulator
from sim.emulators.terminals import Terminals

PATIENCE = 10.0  # s; the clients' own timeouts suit only an idle machine


@contextmanager
def served(axis):
    done = threading.Event()

    def serve():
        while not done.is_set():
            terminals.serve()

    with closing(Terminals(axis.world, {"line": axis.line})) as terminals:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield terminals.paths["line"]
        finally:
            done.set()
            thread.join()


def eventually(condition):
    end = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < end:
        time.sleep(0.01)
    return condition()


def drive_dictionary():
    def variable(index, sub, kind):
        made = ODVariable(f"{index:x}:{sub}", index, sub)
        made.data_type = kind
        return made

    u8, u16, u32 = datatypes.UNSIGNED8, datatypes.UNSIGNED16, datatypes.UNSIGNED32
    i8, i32 = datatypes.INTEGER8, datatypes.INTEGER32
    dictionary = canopen.ObjectDictionary()
    kinds = {
        0x6040: u16,
        0x6041: u16,
        0x6060: i8,
        0x6061: i8,
        0x6502: u32,
        0x606C: i32,
        0x60FF: i32,
    }
    for index, kind in kinds.items():
        dictionary.add_object(variable(index, 0, kind))
    for first, members in ((0x1400, [u8, u32, u8]), (0x1600, [u8] + [u32] * 8)):
        for index in (first, first + 0x400):
            record = ODRecord(f"{index:x}", index)
            for sub, kind in enumerate(members):
                record.add_member(variable(index, sub, kind))
            dictionary.add_object(record)
    return dictionary


def test_the_canopen_package_enables_remaps_and_drives_over_python_cans_slcan():
    axis = OneAxis(115200)
    drive = Cia402Drive(CanBus(axis.line, 1_000_000), axis.shaft, 3)
    with served(axis) as port, canopen.Network() as network:
        network.NOTIFIER_CYCLE = 0.05
        network.connect(interface="slcan", channel=port, bitrate=1_000_000, sleep_after_open=0)
        node = network.add_node(BaseNode402(3, drive_dictionary()))
        node.sdo.RESPONSE_TIMEOUT = node.TIMEOUT_SWITCH_OP_MODE = PATIENCE
        node.TIMEOUT_SWITCH_STATE_FINAL = node.TIMEOUT_SWITCH_STATE_SINGLE = PATIENCE
        assert eventually(lambda: drive.nmt_state)
        node.op_mode = "CYCLIC SYNCHRONOUS VELOCITY"
        node.state = "OPERATION ENABLED"
        node.sdo[0x60FF].raw = -30
        node.tpdo[1].read()
        node.tpdo[1].clear()
        velocity = node.tpdo[1].add_variable(0x606C)
        node.tpdo[1].trans_type = 1
        node.tpdo[1].save()
        node.nmt.state = "OPERATIONAL"
        assert eventually(lambda: network.sync.transmit() or velocity.raw == -30)
        assert axis.cmg.servo.rate == pytest.approx(-math.pi)
        for index, sub, data, code in (
            (0x6041, 0, b"\0\0", 0x06010002),
            (0x2345, 0, b"\0", 0x06020000),
            (0x6040, 1, b"\0\0", 0x06090011),
            (0x6040, 0, b"\0", 0x06070010),
            (0x6060, 0, b"\x63", 0x06090030),
            (0x1A00, 0, b"\0", 0x08000022),  # no remapping while operational
        ):
            with pytest.raises(canopen.SdoAbortedError) as refusal:
                node.sdo.download(index, sub, data)
            assert refusal.value.code == code


def test_the_dynamixel_sdk_drives_a_servo():
    axis = OneAxis()
    ServoEmulator(axis.line, axis.shaft, 1)
    with served(axis) as path:
        port, protocol = dynamixel_sdk.PortHandler(path), dynamixel_sdk.PacketHandler(2.0)
        port.setPacketTimeout = lambda _: port.setPacketTimeoutMillis(1000 * PATIENCE)
        assert port.setBaudRate(1_000_000)
        assert protocol.ping(port, 1) == (1020, 0, 0)
        assert protocol.write1ByteTxRx(port, 1, 11, 1) == (0, 0)
        assert protocol.write1ByteTxRx(port, 1, 64, 1) == (0, 0)
        assert protocol.write1ByteTxRx(port, 1, 11, 3) == (0, 7)  # EEPROM is locked
        assert protocol.write4ByteTxRx(port, 1, 104, 900) == (0, 6)  # above the velocity limit
        goal = dynamixel_sdk.GroupSyncWrite(port, protocol, 104, 4)
        goal.addParam(1, [100, 0, 0, 0])
        assert goal.txPacket() == 0
        present = dynamixel_sdk.GroupSyncRead(port, protocol, 128, 8)
        present.addParam(1)
        assert eventually(lambda: present.txRxPacket() == 0 and present.getData(1, 128, 4) == 100)
        assert axis.cmg.servo.rate == pytest.approx(22.9 * math.tau / 60)
        assert protocol.write1ByteTxRx(port, 1, 98, 1) == (0, 0)
        assert eventually(lambda: axis.world.remarks)
        assert protocol.read1ByteTxRx(port, 1, 98) == (255, 0, 0)
        assert protocol.write4ByteTxRx(port, 1, 104, 5) == (0, 4)
        port.closePort()


@pytest.mark.parametrize(
    ("firmware", "dbc", "watchdog_error"), [("0.5", "0.5", 0x800), ("0.6", "0.6.10", 0x01000000)]
)
def test_an_odrive_speaks_its_dbc_file(firmware, dbc, watchdog_error):
    messages = cantools.database.load_file(capture(f"odrive/odrive-cansimple-{dbc}.dbc"))
    axis, heard = OneAxis(), {}
    bus, link = axis.can()
    OdriveEmulator(bus, axis.shaft, 1, firmware, watchdog=0.5)
    for name in ("Heartbeat", "Get_Encoder_Estimates"):
        message = messages.get_message_by_name(f"Axis1_{name}")
        link.listen(message.frame_id, lambda data, m=message: heard.update(m.decode(data, False)))
    for name, signals in {
        "Set_Controller_Mode": {"Control_Mode": 2, "Input_Mode": 1},
        "Set_Axis_State": {"Axis_Requested_State": 8},
        "Set_Input_Vel": {"Input_Vel": -2.5, "Input_Torque_FF": 0.0},
    }.items():
        message = messages.get_message_by_name(f"Axis1_{name}")
        link.send(message.frame_id, message.encode(signals))
    link.wait_for(lambda: False, 0.3)
    assert (heard["Axis_State"], heard["Axis_Error"], heard["Vel_Estimate"]) == (8, 0, -2.5)
    assert heard["Pos_Estimate"] == pytest.approx(-0.7, abs=0.05)
    link.wait_for(lambda: False, 0.4)
    assert (heard["Axis_State"], heard["Axis_Error"]) == (1, watchdog_error)
