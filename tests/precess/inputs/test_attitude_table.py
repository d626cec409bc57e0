import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from precess.inputs.attitude_table import read_attitude_table
from precess.inputs.errors import InputError

CLEAN = "t_s,roll_deg,pitch_deg,yaw_deg\n0,0,0,0\n1.5,10.125,-20.5,30\n"
TURN = Rotation.from_euler("ZYX", [30, -20.5, 10.125], degrees=True).as_quat(scalar_first=True)
EXPECTED = [[0, 1, 0, 0, 0], [1.5, *TURN]]


@pytest.fixture
def table(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "scan.csv").write_bytes(text.encode(encoding))
        return read_attitude_table(tmp_path / "scan.csv")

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
        "note,Yaw deg,Pitch deg,Roll deg,t_s\nstart,0,0,0,0\n,30,-20.5,10.125,1.5",
        CLEAN.replace("t_s", "t [s]").replace("_deg", " (deg)"),
        "t_s,qx,qy,qz,qw\n0,0,0,0,1.001\n1.5," + ",".join(map(str, np.roll(TURN, -1))),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, text, encoding):
    np.testing.assert_allclose(table(text, encoding), EXPECTED, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("_deg", "_rad"), "scan.csv: no header found"),
        (CLEAN.replace("yaw_deg", "note"), "scan.csv:1: has no column yaw_deg"),
        (CLEAN.replace("yaw_deg", "yaw_deg,t_s"), "scan.csv:1: two columns are named t_s"),
        (CLEAN.replace(".", ","), "scan.csv:3: the header has 4 cells, this row 7"),
        (CLEAN.replace("1.5", "#N/A"), "scan.csv:3: t_s: must be a finite number"),
        (CLEAN.replace("\n", "\ns,rad,rad,rad\n", 1), "scan.csv:2: t_s: must be a finite number"),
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
