"""Giving recordings new stretches in a label table. Only the cells that must change are touched."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from afx.data.leads import fold_text
from afx.errors import AfxError
from afx.io.labels.attributes import attribute_name, is_of_recording
from afx.io.labels.saved_table import SavedTable
from afx.io.labels.sheet import Line
from afx.io.labels.stretches import Stretch
from afx.io.labels.time_cells import TimeWriter
from afx.io.tables.text import clean

Changes = Mapping[str, Sequence[Stretch]]
"""All the stretches that each of some recordings shall have."""


def edited(table: SavedTable, changes: Changes) -> SavedTable:
    """Makes the table with these changes, and checks that it reads as it should."""
    changes = {name: own for name, own in changes.items() if _differs(table.stretches(name), own)}
    if not changes:
        return table
    try:
        if table.sheet.lines and table.text.to_bytes(table.text.rows) != table.content:
            raise UnicodeError
        wider, shift = _with_columns(table, changes)
        rows = [[row] for row in wider.text.rows] + [[]]
        times = TimeWriter.of(wider.sheet, wider.layout.times, wider.text.separator)
        writers = {name: _RowWriter(wider, name, times, shift) for name in changes}
        for name, stretches in changes.items():
            writers[name].put(stretches, rows)
        new = SavedTable(table.reader, wider.text.to_bytes([it for own in rows for it in own]))
        _check(table, new, changes, max(it.times.rounding_s for it in writers.values()))
    except UnicodeError:
        raise AfxError(
            f"{table.reader.path}: afx cannot write its encoding; save it as UTF-8"
        ) from None
    except ValueError as fault:
        raise AfxError(f"{table.reader.path}: {fault}") from None
    return new


def _differs(old: Sequence[Stretch], new: Sequence[Stretch]) -> bool:
    return list(old) != list(new) or any(
        other.cells and one.cells != other.cells for one, other in zip(old, new, strict=True)
    )


def _with_columns(table: SavedTable, changes: Changes) -> tuple[SavedTable, int]:
    """Adds the headings that the changes need, and says by how much the rows have moved down."""
    stretches, roles = [it for own in changes.values() for it in own], table.layout.times.by_role
    has_times = any(it.start_s or it.end_s < math.inf for it in stretches)
    lacking = {
        "start_s": has_times and "start" not in roles,
        "end_s": has_times and not roles.keys() & {"end", "duration"},
        "label_source": table.layout.source is None,
    }
    added = dict(enumerate((name for name, lacks in lacking.items() if lacks), table.width))
    if not added:
        return table, 0
    text, rows, number = table.text, list(table.text.rows), table.sheet.heading_number
    if number:
        rows[number - 1] = text.with_cells(rows[number - 1], added)
    else:
        rows.insert(0, text.with_cells(rows[0], dict(enumerate(table.sheet.headings)) | added))
    return SavedTable(table.reader, text.to_bytes(rows)), int(not number)


class _RowWriter:
    """A writer of one recording's rows. The numbers of its stretches' rows are `shift` too low."""

    def __init__(self, table: SavedTable, recording: str, times: TimeWriter, shift: int) -> None:
        self.table, self.recording, self.shift = table, recording, shift
        self.lines, self.layout = table.lines(recording), table.layout
        self.times = replace(times, extent=table.reader.extent(table.reader.key(recording)))

    def put(self, stretches: Sequence[Stretch], rows: list[list[str]]) -> None:
        """Puts each stretch where its row was, and a new one beside the stretch before it."""
        old = [it.row for it in self.table.stretches(self.recording) if it.row]
        own = [it.row + self.shift for it in stretches if it.row]
        number = next(iter([*own, *old, *(line.number for line in self.lines[-1:])]), len(rows))
        for emptied in old:
            rows[emptied - 1] = []
        for stretch in stretches:
            number = stretch.row + self.shift if stretch.row else number
            rows[number - 1].append(self._row(stretch))

    def _row(self, stretch: Stretch) -> str:
        table = self.table
        number = stretch.row + self.shift if stretch.row else self._example_row()
        old = table.cells(number)
        inherited = zip(table.columns, old if stretch.row else self._new_cells(), strict=True)
        cells = [stretch.cells.get(column, cell) for column, cell in inherited]
        pairs = zip(cells, self._corrected(list(map(clean, cells)), stretch), strict=True)
        # A cell that was right keeps any blanks round it.
        cells = [cell if clean(cell) == right else right for cell, right in pairs]
        changed = {place: cell for place, cell in enumerate(cells) if cell != old[place]}
        return table.text.with_cells(table.text.rows[number - 1], changed)

    def _example_row(self) -> int:
        """Finds a row from which a new one takes its quotes, blanks and line end."""
        lines = self.lines or self.table.sheet.lines
        labelled = (line.number for line in lines if line.at(self.layout.labels[0]))
        return next(labelled, self.table.sheet.heading_number)

    def _corrected(self, cells: list[str], stretch: Stretch) -> list[str]:
        """Makes a row's times, label and source those of the stretch."""
        layout = self.layout
        line = Line(0, self.times.with_times(cells, stretch.start_s, stretch.end_s))
        if layout.label(line) != stretch.label:
            rhythms = [at for at in layout.labels if layout.meanings.label([line.at(at)])]
            for place in rhythms or layout.labels[:1]:
                line.cells[place] = layout.meanings.spelling(stretch.label, layout.label_cells)
        if layout.source is not None and layout.source_of(line) != stretch.source:
            line.cells[layout.source] = stretch.source
        return line.cells

    def _new_cells(self) -> list[str]:
        """Makes a row with the recording's file, subject, site and the like, and nothing else."""
        named = set(map(attribute_name, self.table.reader.options.columns))
        cells = [""] * self.table.width
        for place, (heading, _) in enumerate(self.table.columns):
            own = [cell for line in self.lines if (cell := line.at(place))]
            is_group = is_of_recording(heading) or attribute_name(heading) in named
            is_shared = is_group and len(set(map(fold_text, own))) == 1
            if own and (is_shared or place in (self.layout.file, self.layout.subject)):
                cells[place] = own[0]
        cells[self.layout.file] = cells[self.layout.file] or self._file_cell()
        return cells

    def _file_cell(self) -> str:
        reader = self.table.reader
        name = Path(
            os.path.relpath(reader.key(self.recording), reader.path.parent.resolve())
        ).as_posix()
        if not name.isprintable():
            raise ValueError(f"it cannot hold the name {self.recording!r}; rename that file")
        # So written, no name is a spreadsheet's formula, a comment or a word for an empty cell.
        is_plain = name[0].isalnum() and "." in name
        return name if is_plain or name.startswith("../") else f"./{name}"


def _check(old: SavedTable, new: SavedTable, changes: Changes, rounding_s: float) -> None:
    """Refuses a table in which any recording, changed or not, reads otherwise than it should."""
    wanted = old.stretches_by_key | {old.reader.key(name): own for name, own in changes.items()}
    for key in wanted.keys() | new.stretches_by_key.keys():
        read, meant = (
            sorted(it.get(key, []), key=lambda it: (it.label == "noisy", it.start_s, it.end_s))
            for it in (new.stretches_by_key, wanted)
        )
        if len(read) != len(meant) or not all(
            (one.label, one.source) == (other.label, other.source)
            and math.isclose(one.start_s, other.start_s, abs_tol=rounding_s)
            and math.isclose(one.end_s, other.end_s, abs_tol=rounding_s)
            for one, other in zip(read, meant, strict=True)
        ):
            raise ValueError(f"the rows of {key.name} would not be read back as they are meant")
