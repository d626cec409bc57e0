import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import precess
from precess.inputs.attitude_table import read_attitude_table
from precess.inputs.errors import InputError
from precess.operator.dispatcher import parse_command
from precess.operator.words import command_from_words

CLEAN = "t_s,roll_deg,pitch_deg,yaw_deg\n0,0,0,0\n1.5,10.125,-20.5,30\n"
TURN = Rotation.from_euler("ZYX", [30, -20.5, 10.125], degrees=True).as_quat(scalar_first=True)
EXPECTED = [[0, 1, 0, 0, 0], [1.5, *TURN]]

RADIANS = ",".join(map(str, np.radians([10.125, -20.5, 30])))
WXYZ, XYZW = (",".join(map(str, parts)) for parts in (TURN, np.roll(TURN, -1)))


def timed(first, second, name="Time"):
    return f"{name},roll_deg,pitch_deg,yaw_deg\n{first},0,0,0\n{second},10.125,-20.5,30\n"


@pytest.fixture
def table(tmp_path):
    def write_and_read(text, encoding="utf-8", **keys):
        (tmp_path / "scan.csv").write_bytes(text.encode(encoding))
        return read_attitude_table(tmp_path / "scan.csv", **keys)

    return write_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", "\n[s],[deg],°,deg\n#TODO\n#1,2,3,4\n", 1),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("\n", ",,\n,,,,,\n\n"),
        "sep=,\nScan of Zürich, second pass\n\n" + CLEAN + "# end\n",
        't_s,roll_deg,pitch_deg,yaw_deg\n0,0,0,0\n"1,5","10,125","\u221220,5",3E1',
        "note,Yaw deg,Pitch deg,Roll deg,t_s\nstart,0,0,0,0\nturn,,,,\n,30,-20.5,10.125,1.5",
        CLEAN.replace("t_s", "t [s]").replace("_deg", " (deg)"),
        "t_s,qx,qy,qz,qw\n0,0,0,0,1.001\n1.5," + ",".join(map(str, np.roll(TURN, -1))),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, text, encoding):
    np.testing.assert_allclose(table(text, encoding), EXPECTED, atol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "Time [s];Roll angle [°];Pitch angle [°];Yaw angle [°]\n0;0;0;0\n1,5;10,125;-20,5;30",
        f"t / s,roll / rad,pitch / rad,yaw / rad\n0,0,0,0\n1.5,{RADIANS}",
        f"time,roll,pitch,yaw\nms,rad,rad,rad\n0,0,0,0\n1500,{RADIANS}",
        "time,roll,pitch,yaw\n0 sec,0°,0°,0°\n0.025 min,10.125°,-20.5°,30°",
        "Time,t_s,roll,roll_deg,pitch_deg,yaw_deg\na,0,9,0,0,0\nb,1.5,9,10.125,-20.5,30",
        f"timestamp_us,q[0],q[1],q[2],q[3]\n0,1,0,0,0\n1500000,{WXYZ}",
        f"t,x,quat_x,quat_y,quat_z,qx,qw\n0,9,9,0,0,0,1\n1.5,9,9,{TURN[2]},{TURN[3]},{TURN[1]},"
        f"{TURN[0]}",
        f"time,q1,q2,q3,qc\n2027-365T23:59:59Z,0,0,0,1\n2028-001T00:00:00.5Z,{XYZW}",
        "Satellite-Scout\n\n  Time (UTCG)   Yaw (deg)  Pitch (deg)  Roll (deg)\n-------  ----\n"
        "9 Mar 2031 23:59:59.000  0 0 0\n10 Mar 2031 00:00:00.500  30  -20.5  10.125",
        timed("00:00:00", "00:00:01.500"),
        timed("28-Feb-2031 23:59:59", "01-Mar-2031 00:00:00.5"),
        timed("31.03.2031 23:59:59", "01.04.2031 00:00:00.5"),
        timed("2031-03-30T01:59:59+01:00", "2031-03-30T03:00:00.5+02:00"),
        timed(0, 1.5, "Time（EpSec）"),
        "# " + CLEAN.replace(",", " "),
        "# t,roll,pitch,yaw\n" + CLEAN.replace("t_s", "[t_s]"),
    ],
)
def test_other_programs_names_units_and_times_are_understood(table, text):
    np.testing.assert_allclose(table(text), EXPECTED, atol=1e-15)


OPEN = [
    (CLEAN.replace("_deg", ""), "angle_unit", "deg"),
    (f"t,roll,pitch,yaw\n0,0,0,0\n1.5,{RADIANS}", "angle_unit", "rad"),
    (f"Time,q_1,q_2,q_3,q_4\n0 sec,1,0,0,0\n1.5 sec,{WXYZ}", "quaternion_order", "wxyz"),
    (f"t,q1,q2,q3,q4\n0,0,0,0,1\n1.5,{XYZW}", "quaternion_order", "xyzw"),
    (f"Second pass\n0,1,0,0,0\n1.5,{WXYZ}", "quaternion_order", "wxyz"),
]


def guided(file, **keys):
    return precess.load("scan", {"guidance": {"kind": "table", "file": str(file), **keys}})


def tracked(file, **keys):
    return precess.load(
        "roll-60", {"timeline": [{"at_s": 1, "track": {"file": str(file), **keys}}]}
    )


@pytest.mark.parametrize(("text", "key", "value"), OPEN)
def test_what_a_table_leaves_open_is_asked_for_and_a_key_settles_it(tmp_path, text, key, value):
    file = tmp_path / "scan.csv"
    file.write_text(text)
    for load in (guided, tracked):
        with pytest.raises(InputError, match=rf"scan.csv:\d: .*`{key}: "):
            load(file)
    typed = parse_command(command_from_words(["track", "file", str(file), f"{key}={value}"]))
    for rows in (
        guided(file, **{key: value}).changed({}).guidance.rows,
        tracked(file, **{key: value}).changed({}).timeline[0].track.rows,
        typed.track.rows,
    ):
        np.testing.assert_allclose(rows, EXPECTED, atol=1e-15)


@pytest.mark.parametrize("first", ["0,NaN,0,0,0", "0,1,0,0,"])
def test_with_no_header_a_bad_first_row_is_not_taken_for_a_title(table, first):
    with pytest.raises(InputError):
        table(f"{first}\n1,1,0,0,0\n2,1,0,0,0", quaternion_order="wxyz")


def test_a_key_cannot_contradict_the_header(table):
    with pytest.raises(InputError, match="angle_unit: says rad, but roll_deg is in deg"):
        table(CLEAN, angle_unit="rad")


@pytest.mark.parametrize(
    ("first", "second", "why"),
    [("1900000000.01", "1900000001.51", "after the run ends"), (-2, -0.5, "last row was due")],
)
def test_a_table_that_the_run_never_reaches_needs_from_now(tmp_path, first, second, why):
    file = tmp_path / "scan.csv"
    file.write_text(timed(first, second))
    for load in (guided, tracked):
        with pytest.raises(InputError, match=f"{why}.*from_now"):
            load(file)
    np.testing.assert_allclose(guided(file, from_now=True).guidance.rows, EXPECTED, atol=1e-15)
    assert tracked(file, from_now=True).timeline[0].track.command().from_now


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("_deg", "_rad_s"), "scan.csv: no header found"),
        (CLEAN.replace("_deg", " (deg/s)"), "scan.csv: no header found"),
        (CLEAN.replace("_deg", " (gon)"), r"scan.csv:2: roll \(gon\): 'gon' is no known unit"),
        (CLEAN.replace("t_s", "t [ticks]"), "scan.csv:2: .*'ticks' is no known unit"),
        (CLEAN.partition("\n")[2], "scan.csv: no header found"),
        ("t,roll,pitch,yaw\ns,deg,deg,gon\n0,0,0,0", "scan.csv:3: yaw: 'gon' is no known unit"),
        ("tick,a,b,c,d\n0,1,0,0,0\n1,1,0,0,0", "scan.csv: no header found"),
        (timed("1/2/2027 00:00:00", "1/2/2027 00:00:01"), "scan.csv:2: .*without a guess"),
        (timed("2027-01-02 00:00:00", "5"), "scan.csv:3: Time: mixes dates and seconds"),
        ("PK\x03\x04\x14\0", "a workbook.*save the sheet as CSV"),
        ("MATLAB 5.0 MAT-file\0", "a MAT-file.*writetable"),
        ("stk.v.11.0\nBEGIN Attitude\n0 0 0 0 1\n1 0 0 0 1", "is an STK attitude file.*t_s qx"),
        ("CCSDS_AEM_VERS = 1.0\nDATA_START", "is a CCSDS attitude message.*time q1 q2 q3 qc"),
        ('<aem id="CCSDS_AEM_VERS" version="1.0">', "is a CCSDS attitude message"),
        (CLEAN.replace("yaw_deg", "note"), "scan.csv:1: has no column yaw_deg"),
        (CLEAN.replace("yaw_deg", "yaw_deg,t_s"), "scan.csv:1: two columns are named t_s"),
        (CLEAN.replace(".", ","), "scan.csv:3: the header has 4 cells, this row 7"),
        (CLEAN.replace("1.5", "#N/A"), "scan.csv:3: t_s: must be a finite number"),
        (
            CLEAN.replace("\n", "\ns,rad,rad,rad\n", 1),
            "scan.csv:2: says rad, but roll_deg is in deg",
        ),
        (CLEAN.replace(",30", ""), "scan.csv:3: .*this row 3.*Fill in the row"),
        (CLEAN.replace("1.5", "0"), "scan.csv:3: t_s: must rise"),
        (CLEAN.replace("30", "nan"), "scan.csv:3: yaw_deg: must be a finite number"),
        (CLEAN.replace("30", ""), "scan.csv:3: yaw_deg: must be a finite number"),
        (CLEAN.replace("1.5", '"1,500"'), "scan.csv:3: t_s: '1,500' is ambiguous"),
        (CLEAN.replace("1.5", '"1,5"'), "scan.csv:3: roll_deg: '10.125' has a point"),
        ("t_s,qw,qx,qy,qz\n0,0,0,0,0", "scan.csv:2: the quaternion must have length 1"),
        ("t_s,qw,qx,qy,qz\n0,1,0,0,0", "needs at least two rows"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text)
