import errno
import itertools
from pathlib import Path

import pytest

import afx
from afx.reports.paper.replacing import replace_files

OLD = {"paper.tex": b"old", "table-1.tex": b"old", "table-2.tex": b"old"}
NEW = {"paper.tex": b"new", "table-1.tex": b"new", "folds-1.csv": b"new"}


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_the_files_that_afx_wrote_are_replaced(tmp_path):
    replace_files(tmp_path, OLD)
    (tmp_path / "table-3.tex").write_text("mine")
    replace_files(tmp_path, NEW)
    assert content(tmp_path).keys() == {*NEW, "table-3.tex"}
    with pytest.raises(afx.UsageError, match="did not write its table-3"):
        replace_files(tmp_path, NEW | {"table-3.tex": b"new"})
    assert (tmp_path / "table-3.tex").read_text() == "mine"


def test_a_folder_whose_main_file_lists_nothing_is_replaced_by_the_names_of_that_release(tmp_path):
    replace_files(tmp_path, OLD)
    main = tmp_path / "paper.tex"
    main.write_text(main.read_text().splitlines(keepends=True)[0])
    (tmp_path / "features-1.pdf").write_text("mine")
    replace_files(tmp_path, NEW)
    assert content(tmp_path).keys() == {*NEW, "features-1.pdf"}


@pytest.mark.parametrize(("step", "count"), [("write_bytes", 3), ("replace", 6)])
def test_a_failure_at_any_step_leaves_the_old_files(tmp_path, monkeypatch, step, count):
    replace_files(tmp_path, OLD)
    before, real = content(tmp_path), getattr(Path, step)
    for failing in range(count):
        calls = itertools.count()

        def full_disk(*arguments, failing=failing, calls=calls):
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        monkeypatch.setattr(Path, step, full_disk)
        with pytest.raises(afx.AfxError, match="No space left"):
            replace_files(tmp_path, NEW)
        assert content(tmp_path) == before
