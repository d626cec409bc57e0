import pytest

from precess.inputs.destination import replacing
from precess.inputs.errors import InputError


def test_an_interrupted_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out.csv", "old")]
    with replacing(path) as file:
        file.write("new")
    assert path.read_text() == "new"


@pytest.mark.parametrize("name", ["source", "other.mcap", "scenario.yaml"])
def test_an_input_is_never_overwritten(tmp_path, name):
    for path in (tmp_path / "source", tmp_path / name):
        path.write_text("precious")
    with (
        pytest.raises(InputError, match="is an input file"),
        replacing(tmp_path / name, [tmp_path / "source"]),
    ):
        pass
    assert (tmp_path / name).read_text() == "precious"


def test_a_folder_is_no_place_to_write(tmp_path):
    with pytest.raises(InputError, match="cannot be written"), replacing(tmp_path):
        pass
