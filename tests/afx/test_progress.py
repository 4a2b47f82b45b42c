import io
import sys
import time

import pytest

from afx import progress as module
from afx.progress import clearing_bars, progress


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def shown(self):
        """The lines as they look once each carriage return has had its effect."""
        lines = []
        for written in self.getvalue().split("\n"):
            line = ""
            for part in written.split("\r"):
                line = part + line[len(part) :]
            lines.append(line.rstrip())
        return lines


@pytest.fixture(autouse=True)
def hasty(monkeypatch):
    monkeypatch.setattr(module, "_FIRST_BAR_S", 1e-4)
    monkeypatch.setattr(module, "_REDRAW_S", 0)


def step(bar):
    time.sleep(0.002)
    bar.update()


def test_a_log_gets_no_bar(capsys):
    with progress("fitting", "fold", total=2) as bar:
        step(bar)
    assert capsys.readouterr().err == ""


def test_long_work_writes_whole_lines_to_a_log(capsys, monkeypatch):
    monkeypatch.setattr(module, "_LOG_LINE_S", 1e-4)
    with progress("fitting", "fold", total=2) as outer, progress("training", "epoch") as inner:
        step(inner)
        step(outer)
    first, second, rest = capsys.readouterr().err.split("\n")
    assert (first[:16], second[:17], rest) == ("training: 1epoch", "fitting:  50% 1/2", "")
    assert (first + second).isprintable()


def test_on_a_terminal_errors_and_results_get_lines_of_their_own(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(sys, "stdout", terminal)
    with clearing_bars():
        bar = progress("detecting", "file", total=3)
        for stream in (sys.stderr, sys.stdout):
            step(bar)
            assert terminal.shown()[-1].startswith("detecting")
            print("said", file=stream)
        step(bar)
    print("failed", file=sys.stderr)
    assert terminal.shown() == ["said", "said", "failed", ""]
    bar.close()
