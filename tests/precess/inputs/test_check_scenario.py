"""Scenarios as people write them, through the real command."""

import json

import jsonschema
import pytest
import yaml
from in_process import command

import precess

SCENARIO = """\
name: Rétablissement
duration_s: 010
spacecraft:
  inertia_kgm2: [5.0e3, 5e3, 3000]
cluster:
  geometry: {kind: pyramid, skew_deg: 28.06}
  momentum_nms: 75
  max_rate_rad_s: 1
  max_accel_rad_s2: 3
sensors: {gyro_noise_deg_s: 1e-3}
timeline:
  - at_s: 0
    slew: {quaternion: [1, 1, 0, 0]}
version: "1"
"""


@pytest.fixture
def file(tmp_path):
    return tmp_path / "roll.yaml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_editors_file_means_the_same(file, encoding):
    file.write_bytes(SCENARIO.replace("\n", "\r\n").encode(encoding))
    assert command("check", file).returncode == 0
    scenario = precess.load(file)
    assert (scenario.name, scenario.duration_s) == ("Rétablissement", 10)
    assert scenario.spacecraft.inertia_kgm2 == (5000, 5000, 3000)
    assert scenario.sensors.gyro_noise_deg_s == 0.001


INERTIA = "4: spacecraft.inertia_kgm2"


@pytest.mark.parametrize(
    ("right", "wrong", "place", "words"),
    [
        ("max_rate_rad_s: 1", "momentum_nms: 1", "8: cluster.momentum_nms", "line 7"),
        ("momentum_nms", "momentum", "7: cluster.momentum", "did you mean momentum_nms"),
        ("pyramid", "piramid", "6: cluster.geometry.kind", "pyramid"),
        ("75", ".nan", "7: cluster.momentum_nms", "finite"),
        ("75", "-75", "7: cluster.momentum_nms", "greater than 0"),
        ("[1, 1, 0, 0]", "[0, 0, 0, 0]", "13: timeline.0.slew.quaternion", "must not be zero"),
        ("[1, 1, 0, 0]", "[1, 1, 0]", "13: timeline.0.slew.quaternion", "needs 4 values"),
        ("5.0e3, 5e3, 3000", "5000, 3000", INERTIA, "needs 3 values"),
        ("5.0e3, 5e3, 3000", "[9, 1, 0], [2, 9, 0], [0, 0, 9]", INERTIA, "symmetric"),
        ("5.0e3, 5e3, 3000", "[1, 2, 0], [2, 1, 0], [0, 0, 1]", INERTIA, "positive definite"),
        ("5.0e3, 5e3, 3000", "[1, 0, 0], [0, 1], [0, 0, 1]", INERTIA, "needs 3 values"),
        ("sensors:", "initial: {gimbal_deg: [0, 0, 0]}\nsensors:", "10: initial.gimbal_deg", "4"),
    ],
)
def test_a_mistake_gets_status_2_and_one_line_with_file_line_and_key(
    file, right, wrong, place, words
):
    file.write_text(SCENARIO.replace(right, wrong), encoding="utf-8")
    done = command("check", file)
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert message.startswith(f"{file}:{place}")
    assert words in message.removeprefix(f"{file}:{place}")


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "words"),
    [("#" * 2**23, "4 MiB"), ("a: " + "[" * 100_000, "50"), (ALIASES, "200,000")],
    ids=["size", "nesting", "aliases"],
)
def test_a_file_past_a_limit_is_refused_with_the_limit(file, text, words):
    file.write_text(text)
    done = command("check", file)
    assert done.returncode == 2
    assert words in done.stderr.removeprefix(str(file))


def test_a_mistake_in_an_attitude_table_names_its_own_file_and_line(file):
    file.write_text(SCENARIO + "guidance: {kind: table, file: scan.csv}", encoding="utf-8")
    file.with_name("scan.csv").write_text("t_s;roll_deg;pitch_deg;yaw_deg\n0;0;0;0\n1;x;0;0\n")
    done = command("check", file)
    assert done.returncode == 2
    assert "scan.csv:3: roll_deg" in done.stderr


def test_the_schema_passes_a_scenario_and_catches_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(json.loads(command("schema").stdout))
    resolved = yaml.safe_dump(precess.load("roll-60").resolved())
    assert validator.is_valid(yaml.safe_load(resolved))
    assert not validator.is_valid(yaml.safe_load(resolved.replace("momentum_nms", "momentum")))
