"""A label table that is written to. Its other rows and columns stay as they are."""

import csv
import io
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path

from afx.data.leads import fold_text
from afx.errors import AfxError, ReadError
from afx.files import atomic_write
from afx.io.labels.clock_times import Extent
from afx.io.labels.label_table import refuse_detections
from afx.io.labels.names import FileFinder, label_named
from afx.io.labels.sheet import (
    FILE,
    LABEL,
    SEPARATORS,
    SOURCE,
    SUBJECT,
    HeadedTable,
    Line,
    cells_of,
    filled_lines,
    find_table,
)
from afx.io.labels.stretches import Stretch
from afx.io.labels.times import TimeColumns
from afx.io.source import HEAD_BYTES
from afx.io.tables.text import encoding_of
from afx.io.wfdb.header import header_of

_EMPTY_TABLE = b"file,label\n"
# A recording is hardly named so, and a table must never take the place of one.
_SUFFIXES = (".csv", ".tsv", ".txt")


class LabelFile:
    """A label table on disk, whose stretches are read and replaced recording by recording.

    The file is read anew whenever it has changed, so edits by other programs are kept. Recordings
    are named from the table's folder. Rows may also name them from `root`.
    """

    def __init__(self, path: Path, root: Path) -> None:
        if path.suffix.lower() not in _SUFFIXES:
            raise ReadError(f"{path}: afx writes labels only to .csv, .tsv or .txt; save it as one")
        self.path = path
        self._find, self._extent = cache(FileFinder(path.parent, root).find), cache(Extent.of)
        self._latest: _CsvFile | None = None
        self._content = b""
        self._text()

    def stretches(self, recording: str) -> list[Stretch]:
        """Lists a recording's stretches in order of time. One without an end lasts for ever."""
        return self.stretches_of([recording])[recording]

    def stretches_of(self, recordings: Iterable[str]) -> dict[str, list[Stretch]]:
        text = self._text()
        return {name: self._stretches(text, _key(name)) for name in recordings}

    def _stretches(self, text: "_CsvFile", key: Path) -> list[Stretch]:
        own = replace(text.sheet, lines=self._lines[key])
        found = own.parse_rows(lambda line: text.stretch(line, partial(self._extent, key)))
        return sorted(found, key=lambda stretch: stretch.start_s)

    def write(self, changes: Mapping[str, Sequence[Stretch]]) -> None:
        """Puts these stretches where each recording's rows were, or else at the end."""
        text = self._text()
        rows = {number: [row] for number, row in enumerate(text.rows, 1)}
        added = []
        for recording, stretches in changes.items():
            lines = self._lines[_key(recording)]
            new = text.rows_for(stretches, lines, self._name_for(recording))
            for line in lines:
                rows[line.number] = new if line is lines[0] else []
            added += [] if lines else new
        try:
            content = text.to_bytes([*(row for own in rows.values() for row in own), *added])
        except UnicodeError:
            raise AfxError(f"{self.path}: its encoding lacks a letter; save it as UTF-8") from None
        with atomic_write(self.path) as partial_file:
            partial_file.write_bytes(content)

    def _text(self) -> "_CsvFile":
        try:
            content = self.path.read_bytes() if self.path.exists() else b""
        except OSError as error:
            raise ReadError(f"{self.path}: {error.strerror}") from None
        if self._latest is None or content != self._content:
            self._latest, self._content = _CsvFile.of(self.path, content or self._blank()), content
            self._lines = defaultdict[Path, list[Line]](list)
            for line in self._latest.sheet.lines:
                if found := self._find(line.at(self._latest.sheet.place_of(FILE))):
                    self._lines[_key(found)].append(line)
        return self._latest

    def _blank(self) -> bytes:
        is_tsv = self.path.suffix.lower() == ".tsv"
        return _EMPTY_TABLE.replace(b",", b"\t") if is_tsv else _EMPTY_TABLE

    def _name_for(self, recording: str) -> str:
        name = Path(os.path.relpath(_key(recording), self.path.parent.resolve())).as_posix()
        if not name.isprintable():
            raise AfxError(f"{recording!r}: a table cannot hold this name; rename the file")
        # So written, no name is a spreadsheet's formula, a comment or a word for an empty cell.
        is_plain = name[0].isalnum() and "." in name
        return name if is_plain or name.startswith("../") else f"./{name}"


def _key(recording: str | Path) -> Path:
    """Returns the path by which a recording is known.

    Links to folders are followed. A link to a file is a recording of its own name.
    """
    path = header_of(Path(recording)) or Path(recording)
    return path.parent.resolve() / path.name


@dataclass(frozen=True)
class _CsvFile:
    """A table as it was saved, with any columns that it lacks added."""

    rows: list[list[str]]
    sheet: HeadedTable
    separator: str
    encoding: str
    line_end: str

    @classmethod
    def of(cls, path: Path, content: bytes) -> "_CsvFile":
        encoding = encoding_of(content[:HEAD_BYTES]) or "ascii"
        try:
            text = content.decode(encoding, "surrogateescape").replace("\r\r\n", "\r\n")
            for separator in SEPARATORS:
                rows = cells_of(text, separator)
                if sheet := find_table(path, filled_lines(rows), FILE, LABEL):
                    line_end = "\r\n" if "\r\n" in text else "\n"
                    return cls(rows, sheet, separator, encoding, line_end)._add_columns()
        except (UnicodeError, csv.Error):
            pass
        raise ReadError(f"{path}: exists, and is no table with the columns file and label")

    def _add_columns(self) -> "_CsvFile":
        refuse_detections(self.sheet)
        roles = self.times.by_role
        if self.times.is_on_clock:
            raise ReadError(f"{self.sheet.path}: afx writes no clock times; choose another table")
        wanted = {
            "start_s": "start" not in roles,
            "end_s": not roles.keys() & {"end", "duration"},
            "label_source": self.sheet.place_of(SOURCE) is None,
        }
        added = [heading for heading, is_lacking in wanted.items() if is_lacking]
        width = max(len(line.cells) for line in [Line(0, self.sheet.headings), *self.sheet.lines])
        rows, place = list(self.rows), self.sheet.heading_number - 1
        rows[place] = _pad_row(rows[place], width) + added
        for line in self.sheet.lines:
            if not line.cells[0].startswith("#"):
                rows[line.number - 1] = _pad_row(rows[line.number - 1], width + len(added))
        headings = _pad_row(self.sheet.headings, width) + added
        return replace(self, rows=rows, sheet=replace(self.sheet, headings=headings))

    @cached_property
    def times(self) -> TimeColumns:
        return TimeColumns.of(self.sheet, set(map(self.sheet.place_of, (FILE, LABEL, SUBJECT))))

    def stretch(self, line: Line, extent: "partial[Extent]") -> Stretch | None:
        if not (label := line.at(self.sheet.place_of(LABEL))):
            return None
        start_s, end_s = self.times.span(line, extent)
        source, cells = fold_text(line.at(self.sheet.place_of(SOURCE))), self.rows[line.number - 1]
        span = start_s or 0.0, end_s or math.inf
        return Stretch(*span, label_named(label), source, tuple(cells), is_unchanged=True)

    def rows_for(
        self, stretches: Sequence[Stretch], lines: list[Line], name: str
    ) -> list[list[str]]:
        """Makes the rows for a recording's stretches.

        A new stretch gets what all of the recording's rows agree on, such as its subject.
        """
        width = len(self.sheet.headings)
        old = [_pad_row(self.rows[line.number - 1], width) for line in lines]
        shared = [own[0] if len(set(own)) == 1 else "" for own in zip(*old, strict=True)]
        file, label, source = map(self.sheet.place_of, (FILE, LABEL, SOURCE))
        shared = _fill_cells(_pad_row(shared, width), {file: old[0][file or 0] if old else name})
        if not stretches:
            # A row without a label keeps what else the table knew of the recording.
            emptied = dict.fromkeys([label, source, *self.times.places], "")
            blank = _fill_cells(shared, emptied)
            return [blank] if sum(map(bool, blank)) > 1 else []
        rows = []
        for it in stretches:
            row = _pad_row(it.cells, width) if it.cells else shared
            own = {label: it.label, source: it.source} | self.times.cells_for(it.start_s, it.end_s)
            rows.append(row if it.is_unchanged else _fill_cells(row, own))
        return rows

    def to_bytes(self, rows: list[list[str]]) -> bytes:
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator, lineterminator=self.line_end).writerows(rows)
        return text.getvalue().encode(self.encoding, "surrogateescape")


def _pad_row(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]


def _fill_cells(cells: list[str], new: Mapping[int | None, str]) -> list[str]:
    return [new.get(place, cell) for place, cell in enumerate(cells)]
