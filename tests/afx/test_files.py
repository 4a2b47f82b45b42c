import threading
from pathlib import Path

import pytest

import afx
from afx import files
from tests.servers import wait_until


def test_links_to_folders_are_followed_once():
    for name in ("root/b.hea", "root/.git/c.hea", "elsewhere/a.hea"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    Path("root/linked").symlink_to("../elsewhere")
    Path("root/twice").symlink_to("../elsewhere")
    Path("elsewhere/loop").symlink_to("../root")
    assert list(afx.files_below(Path("root"))) == [Path("root/b.hea"), Path("root/linked/a.hea")]


def test_a_file_that_fails_midway_leaves_the_earlier_one(tmp_path):
    def write(path):
        with files.atomic_write(path) as partial:
            partial.write_text("half")
            raise OSError(28, "No space left on device")

    Path("page.html").write_text("earlier")
    with pytest.raises(afx.AfxError, match=r"page.html: cannot write \(No space"):
        write(Path("page.html"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"page.html": "earlier"}


def test_a_long_wait_for_a_lock_is_told(monkeypatch, capsys):
    def take_turn():
        with files.file_lock(Path("a.lock")):
            pass

    monkeypatch.setattr(files, "_SILENT_WAIT_S", 0)
    waiter = threading.Thread(target=take_turn)
    with files.file_lock(Path("a.lock")):
        waiter.start()
        wait_until(
            lambda: "waiting for another process that holds a.lock" in capsys.readouterr().err
        )
        assert waiter.is_alive()
    waiter.join()
