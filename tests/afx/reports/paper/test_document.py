import shutil
import subprocess
from pathlib import Path

import pytest

from afx.reports.latex import latex_table
from afx.reports.paper.document import document, notes_on_letters

NAMES = ["Метод", "房颤检测", "β = 0.4", "Nguyễn & Łukasz", "*50% [a]", "🙂"]


def test_only_a_long_table_needs_a_package():
    short, long = (latex_table([["a", "b"]] * rows, "Title") for rows in (20, 60))
    assert ("longtable" in short, r"\endhead" in long) == (False, True)


def test_names_that_pdflatex_cannot_print_are_pointed_out():
    assert [bool(notes_on_letters([name])) for name in NAMES[:4]] == [True, True, False, False]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pdflatex", "xelatex"])
def test_a_long_table_of_any_letters_compiles(engine):
    if not shutil.which(engine):
        pytest.skip(f"no {engine} on PATH")
    table = latex_table(
        [["Run", "Note"], *([it, "long " * 40] for it in NAMES * 20)], NAMES[0], [0, 1]
    )
    Path("methods.tex").write_text("")
    Path("paper.tex").write_text(document([table], False, table), "utf-8")
    command = [engine, "-halt-on-error", "paper"]
    log = subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL).stdout
    assert (b"[3]" in log, b"Overfull" in log) == (True, False)
