"""A table of files and their labels."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from afx.data.leads import fold_text
from afx.errors import ReadError
from afx.io.labels.attributes import attribute_name, attributes_in
from afx.io.labels.clock_times import Extent
from afx.io.labels.names import FileFinder, label_named
from afx.io.labels.sheet import (
    FILE,
    LABEL,
    MODEL_LABELLED,
    SOURCE,
    SUBJECT,
    HeadedTable,
    Line,
    is_comment,
    read_table,
)
from afx.io.labels.times import TimeColumns
from afx.io.reading import files_of
from afx.notes import note
from afx.plugin.dataset import Attributes


@dataclass(frozen=True)
class LabelRow:
    """One row of a label table. Without times, its label is that of the whole recording."""

    number: int
    """The row's number, as the spreadsheet counts."""
    path: Path
    """The recording's file, with `#2` after it for a file's second recording."""
    files: tuple[Path, ...]
    """Every file that reading `path` may open."""
    label: str
    subject: str | None
    start_s: float | None
    end_s: float | None
    attributes: Attributes = field(default_factory=dict)
    """What the table's further columns say of the recording."""
    model_labelled: bool = False
    """Whether a model made the row, and nobody has reviewed it."""


def read_labels(
    table: str | Path,
    root: str | Path,
    *,
    columns: Collection[str] = (),
    unlabelled: str | None = None,
) -> list[LabelRow]:
    """Reads a label table: file, label, and optionally subject and times.

    Args:
        table: The path of a .csv or .xlsx file.
        root: The folder in which the files are sought first. They are then sought beside the table.
        columns: Further columns to keep as attributes. Those that serve as groups are kept anyway.
        unlabelled: The label of rows whose label is empty. Without it, such a row is an error.

    Returns:
        The rows in the table's order, without comments and empty rows.

    Raises:
        ReadError: The table cannot be read, lacks the column file or label, lists no files, has a
            column that may hold times which afx cannot use, or has a row with a wrong file, label
            or time.
        UsageError: One of `columns` is no further column of the table.
    """
    sheet = read_table(Path(table), FILE, LABEL)
    if sheet is None:
        raise ReadError(f"{table}: needs a header row with the columns file and label")
    refuse_detections(sheet)
    reader = _RowReader(sheet, Path(root), unlabelled, columns)
    rows = sheet.parse_rows(reader.row)
    if not rows:
        raise ReadError(f"{table}: lists no files")
    lengths_s = [row.end_s - (row.start_s or 0) for row in rows if row.end_s]
    if lengths_s and max(lengths_s) < 1 and not reader.times.states_a_unit:
        raise ReadError(
            f"{table}: no row lasts a second, as when a spreadsheet has saved times as parts of a "
            "day. Format them as times, or put the unit in the headings, as in start (s)"
        )
    note(f"{sheet.path.name}: read with {reader.times.reading}")
    return _with_attributes(sheet, rows, reader.places, columns)


def refuse_detections(sheet: HeadedTable) -> None:
    if None not in (sheet.place_of("episodes"), sheet.place_of("af burden")):
        raise ReadError(
            f"{sheet.path}: is the output of `afx detect`, whose rhythm is not that of all of a "
            "recording; `afx detect --labels FILE` writes a label table"
        )


class _RowReader:
    """A parser of one label table's lines, which knows the role of each column."""

    def __init__(
        self, sheet: HeadedTable, root: Path, unlabelled: str | None, columns: Collection[str]
    ) -> None:
        self.file, self.label, self.subject = map(sheet.place_of, (FILE, LABEL, SUBJECT))
        self.source = sheet.place_of(SOURCE)
        wanted = set(map(attribute_name, columns))
        named = [place for place, it in enumerate(sheet.headings) if attribute_name(it) in wanted]
        self.times = TimeColumns.of(sheet, {self.file, self.label, self.subject, *named})
        self.finder, self.unlabelled = FileFinder(root, sheet.path.parent), unlabelled
        self.places = {self.file, self.label, self.subject, self.source, *self.times.places}
        self._files, self._extent = cache(files_of), cache(Extent.of)

    def row(self, line: Line) -> LabelRow | None:
        path = self.finder.find(line.at(self.file))
        if path is None and (is_comment(line) or not any(map(line.at, self.places))):
            return None
        label = label_named(line.at(self.label) or self.unlabelled or "")
        if path is None:
            raise ValueError(f"no file '{line.at(self.file)}' in {self.finder.root}")
        subject = fold_text(line.at(self.subject)) or None
        span = self.times.span(line, partial(self._extent, path))
        row = LabelRow(line.number, path, self._files(path), label, subject, *span)
        return replace(row, model_labelled=fold_text(line.at(self.source)) == MODEL_LABELLED)


def _with_attributes(
    sheet: HeadedTable, rows: list[LabelRow], used: set[int | None], named: Collection[str]
) -> list[LabelRow]:
    further = [place for place, title in enumerate(sheet.headings) if title and place not in used]
    lines, recordings = (
        {line.number: line for line in sheet.lines},
        defaultdict[Hashable, list[Line]](list),
    )
    for row in rows:
        recordings[row.path].append(lines[row.number])
    people = len({row.subject or row.path for row in rows})
    found = attributes_in(sheet, further, recordings, people, named)
    if further:
        _note_attributes(sheet, further, {name for own in found.values() for name in own})
    return [replace(row, attributes=found[row.path]) for row in rows]


def _note_attributes(sheet: HeadedTable, further: list[int], kept: set[str]) -> None:
    titles = [sheet.headings[place] for place in further]
    stored = [name for name in map(attribute_name, titles) if name in kept]
    told = f"{sheet.path.name}: stored with the run as attributes: {', '.join(stored) or 'none'}"
    if left := [title for title in titles if attribute_name(title) not in kept]:
        told += f". Not stored: {', '.join(left)}; dataset.columns=[NAME] adds one"
    note(told)
