"""Which columns of a label table hold what. The user may say so, and otherwise afx looks."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from afx.data.leads import fold_text
from afx.errors import ReadError, UsageError
from afx.io.labels.attributes import attribute_name
from afx.io.labels.meanings import LabelMeanings
from afx.io.labels.names import FileFinder
from afx.io.labels.sheet import FILE, LABEL, SOURCE, SUBJECT, HeadedTable, Line, find_table, words
from afx.io.labels.times import DoubtfulTimes, TimeColumns, heading_override, parse_heading
from afx.io.text_tables import first_few

Headings = Mapping[str, str | int | Sequence[str | int]]

# For each role, the second pattern serves only if no heading matches the first.
_USUAL = {
    "file": (FILE, "files|records|recordings"),
    "label": (LABEL, "labels|rhythms|classes|diagnoses|dx"),
    "subject": (SUBJECT,),
}


@dataclass(frozen=True)
class TableOptions:
    """What the user says of a label table, as in the options of `dataset=folder`."""

    headings: Headings = field(default_factory=dict)
    label_map: Mapping[str, str] = field(default_factory=dict)
    unknown_labels: str | None = None
    columns: Collection[str] = ()

    def __post_init__(self) -> None:
        for role in self.headings:
            if role not in _USUAL and not parse_heading(0, role):
                raise UsageError(
                    f"headings has no role '{role}'; use file, label, subject, start, end or "
                    "duration, a time also with its unit, as in start_ms or end_samples"
                )
            if role != "label" and len(self.named(role)) != 1:
                raise UsageError(f"headings.{role} must name one column")

    def named(self, role: str) -> list[str]:
        """Lists the headings given for a role. A number is a column of a table without any."""
        given = self.headings.get(role, ())
        return list(map(str, [given] if isinstance(given, str | int) else given))

    def pattern(self, role: str) -> str:
        named = [f"(column )?{re.escape(words(name))}" for name in self.named(role)]
        return "|".join(named or _USUAL[role])

    @property
    def counts_columns(self) -> bool:
        return any(name.isdecimal() for name in self.named("file"))


def find_label_table(
    path: Path, grids: Sequence[list[Line]], options: TableOptions, finder: FileFinder
) -> tuple[int, HeadedTable]:
    """Finds the table among a file's sheets or possible separators, and says in which it is."""
    needed = [options.pattern("file"), options.pattern("label")]
    for place, lines in enumerate(grids):
        # A row of data may hold a bare 0 and 1 too.
        if sheet := find_table(path, lines, *(["column 0"] if options.counts_columns else needed)):
            return place, sheet
    widths = [len(lines[0].cells) if lines else 0 for lines in grids]
    if not any(widths):
        raise ReadError(f"{path}: is empty")
    lines = grids[place := widths.index(max(widths))]
    if options.counts_columns:
        headings = [f"column {it}" for it in range(max(len(line.cells) for line in lines))]
        return place, HeadedTable(path, headings, lines, heading_number=0)
    if widths[place] == 2 and finder.find(lines[0].cells[0]):
        return place, HeadedTable(path, ["file", "label"], lines, heading_number=0)
    first = first_few([f"'{cell[:40]}'" for cell in lines[0].cells], 60)
    raise ReadError(
        f"{path}: is no table with the columns {' and '.join(_sought(options))}; its first row has "
        f"{first}. Say which they are, with +dataset.headings.file=HEADING "
        "+dataset.headings.label=HEADING, or with their numbers from 0 if it has no headings"
    )


def _sought(options: TableOptions) -> list[str]:
    return [name for role in ("file", "label") for name in options.named(role) or [role]]


class Layout:
    """The role of each column of one label table, and the meaning of its labels.

    Raises:
        ReadError: Something is in doubt. The one message lists all of it.
    """

    def __init__(self, sheet: HeadedTable, options: TableOptions) -> None:
        if None not in (sheet.place_of("episodes"), sheet.place_of("af burden")):
            raise ReadError(
                f"{sheet.path}: is the output of `afx detect`, whose rhythm is not that of all of "
                "a recording; `afx detect --labels FILE` writes a label table"
            )
        self.sheet, self.options = sheet, options
        self.meanings = LabelMeanings(options.label_map, options.unknown_labels)
        [self.file], self.labels = self._places("file"), self._places("label")
        self.subject = next(iter(self._places("subject")), None)
        self.source = sheet.place_of(SOURCE)
        self.label_cells = list(dict.fromkeys(it for at in self.labels for it in sheet.cells(at)))
        doubts = self.meanings.doubts(self.label_cells, self.source is not None)
        try:
            self.times = self._time_columns()
        except DoubtfulTimes as doubt:
            own = {"file": self.file, "label": self.labels[0]}
            overrides = [heading_override(role, sheet.headings[at]) for role, at in own.items()]
            doubts.insert(0, doubt.advice(overrides))
        if doubts:
            raise ReadError(f"{sheet.path}: {'. '.join(doubts)}")

    @property
    def places(self) -> set[int | None]:
        """The columns that have a role."""
        return {self.file, *self.labels, self.subject, self.source, *self.times.places}

    def label(self, line: Line) -> str:
        """Reads a row's label, which is empty if the row has none."""
        # Codes after a comma stray beyond the last column if nobody has quoted them.
        stray = line.cells[len(self.sheet.headings) :]
        if self.labels[-1] == len(self.sheet.headings) - 1 and any(map(self.meanings.knows, stray)):
            raise ValueError("it has labels beyond the last column; put them in one pair of quotes")
        return self.meanings.label(map(line.at, self.labels))

    def source_of(self, line: Line) -> str:
        return fold_text(line.at(self.source))

    def _places(self, role: str) -> list[int]:
        if named := self.options.named(role):
            return list(map(self._place_named, named))
        found = [it for it in map(self.sheet.place_of, _USUAL.get(role, ())) if it is not None]
        return found[:1] if found or role == "subject" else [self._place_named(role)]

    def _place_named(self, name: str) -> int:
        headings = self.sheet.headings
        for spell in (str, words):
            alike = (spell(name), f"column {name}")
            if len(found := [at for at, it in enumerate(headings) if spell(it) in alike]) == 1:
                return found[0]
        fault = "several columns" if found else "no column"
        raise ReadError(f"{self.sheet.path}: has {fault} '{name}' among {', '.join(headings)}")

    def _time_columns(self) -> TimeColumns:
        wanted, headings = set(map(attribute_name, self.options.columns)), self.sheet.headings
        attributes = [at for at, it in enumerate(headings) if attribute_name(it) in wanted]
        taken = {self.file, *self.labels, self.subject, *attributes}
        if not self.options.headings:
            return TimeColumns.of(self.sheet, taken)
        named = {
            role: self._places(role)[0] for role in self.options.headings if role not in _USUAL
        }
        return TimeColumns.named(self.sheet, taken, named)
