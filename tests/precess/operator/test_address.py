import os
import socket
import stat
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from linked_loop import short_folder

from precess import InputError, LinkError, connect
from precess.operator import address


@pytest.fixture
def folder(monkeypatch):
    with short_folder() as folder:
        monkeypatch.delenv("PRECESS_SOCKET", raising=False)
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
        yield folder


def test_only_the_owner_can_use_it_whatever_the_umask(folder):
    before = os.umask(0)
    try:
        with address.listen_by_default():
            path = address.default_path()
    finally:
        os.umask(before)
    assert folder in path.parents
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700


def test_a_live_socket_is_neither_stolen_nor_removed_and_a_dead_one_is_replaced(folder):
    path = folder / "a.sock"
    with address.listen(path):
        with pytest.raises(InputError, match="another run is listening"):
            address.listen(path)
        address.remove_if_dead(path)
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(str(path))
    address.listen(path).close()
    address.remove_if_dead(path)
    assert not path.exists()


def test_runs_that_start_together_each_get_a_socket(folder):
    with ThreadPoolExecutor(8) as pool:
        listeners = list(pool.map(lambda _: address.listen_by_default(), range(8)))
    paths = {listener.getsockname() for listener in listeners}
    for listener in listeners:
        listener.close()
    assert len(paths) == 8 and str(address.default_path()) in paths


def test_a_client_is_pointed_to_the_run_that_is_left(folder):
    with address.listen_by_default() as first, address.listen_by_default():
        first.close()
        with pytest.raises(LinkError, match=r"--socket .*loop-2\.sock"), connect(timeout_s=0):
            pass


def test_a_file_is_never_replaced(folder):
    (path := folder / "notes.txt").write_text("keep me")
    with pytest.raises(InputError, match="not a socket"):
        address.listen(path)
    assert path.read_text() == "keep me"


def test_a_path_too_long_for_a_socket_is_explained(folder):
    with pytest.raises(InputError, match="too long"):
        address.listen(folder / ("x" * 120))


def test_a_default_folder_that_others_can_write_is_not_trusted(folder):
    shared = address.default_path().parent
    shared.mkdir()
    shared.chmod(0o777)
    with pytest.raises(InputError, match="yours alone"):
        address.default_path()
