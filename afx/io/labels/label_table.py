"""A table of files and their labels."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from afx.data.leads import fold_text
from afx.errors import ReadError
from afx.io.labels.attributes import attribute_name, attributes_in
from afx.io.labels.clock_times import Extent
from afx.io.labels.layout import Headings, Layout, TableOptions, find_label_table
from afx.io.labels.meanings import label_named
from afx.io.labels.names import FileFinder
from afx.io.labels.sheet import MODEL_LABELLED, HeadedTable, Line, is_comment, read_rows
from afx.io.labels.times import parse_heading
from afx.io.reading import files_of
from afx.io.text_tables import first_few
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
    headings: Headings | None = None,
    label_map: Mapping[str, str] | None = None,
    unknown_labels: str | None = None,
    fs: float | None = None,
) -> list[LabelRow]:
    """Reads a label table: file, label, and optionally subject and times.

    Args:
        table: The path of a .csv or .xlsx file.
        root: The folder in which the files are sought first. They are then sought beside the table.
        columns: Further columns to keep as attributes. Those that serve as groups are kept anyway.
        unlabelled: The label of rows whose label is empty. Without it, such a row is an error.
            It is passed over in either case if its recording has a row with a label.
        headings: The table's heading for each role, such as `{"label": "Rhythm"}`.
        label_map: The meaning of the table's own codes, such as `{"AF": "flutter"}`.
        unknown_labels: The meaning of every other code that afx does not know.
        fs: The sampling rate of files that state none, for a table with times in samples.

    Returns:
        The rows in the table's order, without comments and empty rows.

    Raises:
        ReadError: The table cannot be read, lacks the column file or label, lists no files, has a
            column or a label that is in doubt, or has a row with a wrong file or time.
        UsageError: One of `columns` is no further column of the table, or a role or a meaning is
            unknown.
    """
    path, finder = Path(table), FileFinder(Path(root), Path(table).parent)
    options = TableOptions(headings or {}, label_map or {}, unknown_labels, columns)
    _, sheet = find_label_table(path, read_rows(path), options, finder)
    layout = Layout(sheet, options)
    rows = sheet.parse_rows(_RowReader(layout, finder, fs).row)
    if not rows:
        raise ReadError(f"{table}: lists no files")
    lengths_s = [row.end_s - (row.start_s or 0) for row in rows if row.end_s]
    if lengths_s and max(lengths_s) < 1 and not layout.times.states_a_unit:
        raise ReadError(
            f"{table}: no row lasts a second, as when a spreadsheet has saved times as parts of a "
            "day. Format them as times, or put the unit in the headings, as in start (s)"
        )
    _note_reading(layout)
    return _fill_labels(path, _with_attributes(sheet, rows, layout.places, columns), unlabelled)


class _RowReader:
    """A parser of one label table's lines."""

    def __init__(self, layout: Layout, finder: FileFinder, fs: float | None) -> None:
        self.layout, self.finder = layout, finder
        self._files, self._extent = cache(files_of), cache(partial(Extent.of, fs=fs))

    def row(self, line: Line) -> LabelRow | None:
        layout = self.layout
        path = self.finder.find(line.at(layout.file))
        if path is None and (is_comment(line) or not any(map(line.at, layout.places))):
            return None
        if path is None:
            raise ValueError(f"no file '{line.at(layout.file)}' in {self.finder.root}")
        subject = fold_text(line.at(layout.subject)) or None
        span = layout.times.span(line, partial(self._extent, path))
        row = LabelRow(line.number, path, self._files(path), layout.label(line), subject, *span)
        return replace(row, model_labelled=layout.source_of(line) == MODEL_LABELLED)


def _fill_labels(table: Path, rows: list[LabelRow], unlabelled: str | None) -> list[LabelRow]:
    """Settles the rows without a label or a subject, by the other rows of their recording."""
    labelled = {row.path for row in rows if row.label}
    subjects = {row.path: row.subject for row in rows if row.subject}
    rows = [row for row in rows if row.label or row.path not in labelled]
    if not unlabelled and (empty := [str(row.number) for row in rows if not row.label]):
        raise ReadError(
            f"{table}: no label in row {first_few(empty, 10)}. If such a recording is free of AF, "
            "set dataset.unlabelled=normal"
        )
    return [
        replace(
            row,
            label=row.label or label_named(unlabelled or ""),
            subject=row.subject or subjects.get(row.path),
        )
        for row in rows
    ]


def _note_reading(layout: Layout) -> None:
    sheet, meanings = layout.sheet, layout.meanings
    told = f"{sheet.path.name}: read with {layout.times.reading}"
    unused = [it for place, it in enumerate(sheet.headings) if place not in layout.places]
    if times := [heading for heading in unused if parse_heading(0, heading)]:
        told += f". NOT used as times: {', '.join(times)}"
    if unknown := meanings.unknown_codes(layout.label_cells):
        told += f". Taken as {meanings.unknown_labels}: {first_few(unknown, 20)}"
    note(told)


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
