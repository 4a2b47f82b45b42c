"""Checks of readers, on files that are not theirs: every reader is asked about every file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from afx.errors import one_line
from afx.io.dispatch import LAST_RESORT
from afx.io.source import Source
from afx.plugin import abilities
from afx.plugin.checks.common import Check, Fault, require, samples
from afx.plugin.options import defaults


def _sources(files: dict[str, bytes]) -> Iterator[Source]:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
            yield Source(Path(folder, name), name)


def _needs_no_options(plugin: Any) -> None:
    require(
        "???" not in defaults(type(plugin)).values(),
        "give every option a default; afx makes a reader without arguments",
    )


def _survives_odd_files(plugin: Any) -> None:
    files = {
        "one_byte.csv": b"1",
        "blank_lines.txt": b"\n\n\n",
        "one_line.csv": b"a,b",
        "zeros.bin": bytes(600),
        "random.bin": np.random.default_rng(0).bytes(5000),
    }
    for source in _sources(files):
        try:
            plugin.recognises(source)
        except Exception as error:
            raise Fault(
                f"`recognises` crashed on {source.name} ({one_line(error)}); a file may be short, "
                "and a binary one has no `lines`"
            ) from error


def _leaves_other_files(plugin: Any) -> None:
    rows = "".join(f"{number / 250},{value:.3f}\n" for number, value in enumerate(samples()[:500]))
    files = {"table.csv": f"time,ecg\n{rows}".encode(), "notes.txt": b"Nothing to report.\n"}
    for source in _sources(files):
        require(
            abilities.priority(plugin) <= LAST_RESORT
            or not plugin.recognises(source)
            or not plugin.read(source),
            f"it takes an ordinary {source.name} from the other readers; recognise a file by what "
            "only this format has, not by its suffix",
        )


READER: dict[str, Check] = {
    "no options needed": _needs_no_options,
    "odd files": _survives_odd_files,
    "other readers' files": _leaves_other_files,
}
