"""A table of files and their labels, as a spreadsheet saves it."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

from afx.data.record import LABELS
from afx.errors import ReadError
from afx.formats.channels import normal
from afx.formats.reading import files_of
from afx.formats.source import Source
from afx.formats.spreadsheet import sheets
from afx.formats.text import clean
from afx.formats.wfdb_header import header_of

_HEADINGS = {
    "file": r"file ?(name|path)?|path|record(ing)?|datei(name)?|fichier|archivo",
    "label": r"label|rhythm|class|diagnosis|rhythmus|diagnose",
    "subject": r"(subject|patient|participant|person|proband)( ?id)?",
    "start": r"(start|onset|begin|from)( time)?( s| sec| seconds)?",
    "end": r"(end|stop|offset|to|ende)( time)?( s| sec| seconds)?",
}
_SYNONYMS = {
    **{label: label for label in LABELS},
    **dict.fromkeys(("n", "nsr", "sr", "sinus", "sinus rhythm", "normal sinus rhythm"), "normal"),
    **dict.fromkeys(("a", "afib", "a-fib", "atrial fibrillation"), "af"),
    **dict.fromkeys(("afl", "atrial flutter"), "flutter"),
    **{"j": "junctional", "o": "other", "~": "noisy", "noise": "noisy"},
}
# How R, pandas, Excel and databases write an empty cell. "Na" may be someone's name.
_EMPTY = ("NA", "<NA>", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None")
_MOST_FAULTS = 10


@dataclass(frozen=True)
class LabelRow:
    number: int
    """As the spreadsheet counts its rows."""
    path: Path
    """With `#2` after it for a file's second recording."""
    files: tuple[Path, ...]
    """Every file that reading `path` may open."""
    label: str
    subject: str | None
    start_s: float | None
    end_s: float | None


def read_labels(table: str | Path, root: str | Path) -> list[LabelRow]:
    """The rows of a .csv or .xlsx: file, label, and optionally subject, start and end."""
    table = Path(table)
    try:
        rows, places = _rows_and_columns(table)
    except (OSError, csv.Error) as error:
        raise ReadError(f"{table}: {getattr(error, 'strerror', error)}") from None
    found, faults = [], []
    for number, row in rows:
        cells = {name: row[place] if place < len(row) else "" for name, place in places.items()}
        cells = {name: "" if cell in _EMPTY else cell for name, cell in cells.items()}
        if any(cells.values()) and not row[0].startswith("#"):
            try:
                found.append(_row(number, cells, Path(root)))
            except ValueError as fault:
                faults.append(f"row {number}: {fault}")
    if faults or not found:
        more = f"; and {len(faults) - _MOST_FAULTS} more" * (len(faults) > _MOST_FAULTS)
        raise ReadError(f"{table}: {'; '.join(faults[:_MOST_FAULTS]) or 'lists no files'}{more}")
    return found


def _rows_and_columns(table: Path) -> tuple[list[tuple[int, list[str]]], dict[str, int]]:
    source = Source(table, str(table))
    if source.suffix == ".xlsx":
        readings = list(sheets(source))
    else:
        with source.text() as stream:
            text = stream.read()
        readings = [
            list(csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True))
            for mark in ",;\t|"
        ]
    for reading in readings:
        rows = [(number, [clean(cell) for cell in row]) for number, row in enumerate(reading, 1)]
        for number, row in rows[:50]:
            titles = [" ".join(re.findall(r"[^\W_]+", normal(cell))) for cell in row]
            places = {
                name: place
                for name, pattern in _HEADINGS.items()
                for place, title in reversed(list(enumerate(titles)))
                if re.fullmatch(pattern, title)
            }
            if {"file", "label"} <= places.keys():
                for title in titles:
                    if re.match(r"(start|end)\b", title) and title.split()[0] not in places:
                        raise ReadError(f"{table}: give '{title}' in seconds, headed start or end")
                return [(n, cells) for n, cells in rows[number:] if cells != row], places
    raise ReadError(f"{table}: needs a header row with the columns file and label")


def _row(number: int, cells: dict[str, str], root: Path) -> LabelRow:
    label = _SYNONYMS.get(normal(cells["label"]))
    if label is None:
        raise ValueError(f"unknown label '{cells['label']}' (use {', '.join(LABELS)})")
    name = cells["file"].replace("\\", "/")
    path = _find(root, name)
    if path is None and (numbered := re.fullmatch(r"(.+)(#\d+)", name)):
        file = _find(root, numbered[1])
        path = file and file.with_name(file.name + numbered[2])
    if path is None:
        raise ValueError(f"no file '{cells['file']}' in {root}")
    start_s, end_s = _seconds(cells.get("start", "")), _seconds(cells.get("end", ""))
    if end_s is not None and end_s <= (start_s or 0):
        raise ValueError("its end is not after its start")
    subject = normal(cells.get("subject", "")) or None
    return LabelRow(number, header_of(path) or path, files_of(path), label, subject, start_s, end_s)


def _find(root: Path, name: str) -> Path | None:
    """The file of this name, or the only one that differs in case or by its extension."""
    path = root / name
    if not name or not name.isprintable() or len(path.name) > 250 or not path.parent.is_dir():
        return None
    if path.is_file() or header_of(path):
        return path
    near = [
        p for p in path.parent.iterdir() if normal(path.name) in (normal(p.name), normal(p.stem))
    ]
    return near[0] if len(near) == 1 else None


def _seconds(cell: str) -> float | None:
    """Seconds, m:ss or h:mm:ss."""
    if not cell:
        return None
    try:
        parts = [float(part) for part in cell.replace(",", ".").split(":")]
    except ValueError:
        parts = []
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise ValueError(
            f"the time '{cell}' could be thousands or a fraction; write it with a point"
        )
    if not 0 < len(parts) <= 3 or not all(0 <= part < math.inf for part in parts):
        raise ValueError(f"'{cell}' is not a time in seconds")
    return float(sum(part * 60**power for power, part in enumerate(reversed(parts))))
