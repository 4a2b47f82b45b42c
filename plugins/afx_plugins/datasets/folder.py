import bisect
import itertools
import math
import os
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat

import afx
from afx_plugins.datasets.leads import LeadDataset
from afx_plugins.datasets.spans import joined

# A shorter hole or overlap between two rows is only rounding.
_HOLE_S = 0.002
# Less is the odd end of a recording, or a stretch that could not be read.
_MUCH_UNLABELLED = 0.1
# A Holter may stop hours before its planned end. Times in samples or ms are 100 times too late.
_FAR_PAST_TIMES, _FAR_PAST_S = 2, 60
_MODEL_LABELLED = (
    "rows of the table are MODEL-LABELLED and not reviewed, so metrics on them show agreement with "
    "that model, not with the truth; `afx review` lets you check them"
)
_Span = tuple[float, float | None, str]
"""A start, an end or None for that of the recording, and a label."""


@dataclass(frozen=True, kw_only=True)
class Folder(LeadDataset):
    """Your own files, of any kind that `afx detect` reads, with a table of their labels.

    The table has the columns file and label, and may have subject, start and end. A
    file may have several rows, for its several rhythms. `name#2` is a file's second recording.
    Further columns, such as site or age, become attributes to group the metrics by.
    """

    root: str | None = None
    """The folder that file names are relative to."""
    labels: str | None = None
    """The table. By default labels.csv, .tsv, .txt or .xlsx in the root."""
    fs: PositiveFloat | None = None
    """The sampling rate, for files that state none."""
    kind: Literal["signal", "intervals", "beats"] | None = None
    """What a bare column of numbers holds, where its values do not make that clear."""
    time: str | int | None = None
    """The column of times in files that are tables, or `none`. By default it is found."""
    unlabelled: Literal["normal", "other", "noisy"] | None = None
    """The label of the time that a listed file's rows leave out, and of a row without a label. Set
    it to normal if the table lists only episodes. By default such time is not scored."""
    columns: tuple[str, ...] = ()
    """Columns of the table to keep as attributes, beside those that plainly serve as groups."""
    headings: dict[str, str | tuple[str, ...]] = field(default_factory=dict)
    """The table's own heading for file, label, subject, start, end or duration, as in
    `+dataset.headings.label=Rhythm`. With any of them, no other column is suspected of times."""
    label_map: dict[str, str] = field(default_factory=dict)
    """What the table's own codes mean, as in `+dataset.label_map.AF=flutter`. The meaning `ignore`
    passes over a code that says nothing of the rhythm."""
    unknown_labels: str | None = None
    """What every other unknown code means, such as `other`. By default it is an error."""

    def entries(self) -> list[afx.Entry]:
        table, root = self._table_and_root()
        rows = afx.read_labels(
            table,
            root,
            columns=self.columns,
            unlabelled=self.unlabelled,
            headings=self.headings,
            label_map=self.label_map,
            unknown_labels=self.unknown_labels,
            fs=self.fs,
        )
        self._warn_of(table, rows)
        by_file = defaultdict(list)
        for row in rows:
            by_file[row.path].append(row)
        entries = []
        self._attributes.clear()
        for path, own in sorted(by_file.items()):
            entries.append(_entry(table, Path(os.path.relpath(path, root)).as_posix(), own))
            self._attributes[entries[-1].name] = own[0].attributes
        return self.each_lead(entries)

    def attributes(self, entry: afx.Entry) -> afx.Attributes:
        if not self._attributes:
            self.entries()
        return self._attributes[entry.recording]

    @cached_property
    def _attributes(self) -> dict[str, afx.Attributes]:
        """As the table was when it was last listed."""
        return {}

    def _warn_of(self, table: Path, rows: list[afx.LabelRow]) -> None:
        if not self.unlabelled and {row.label for row in rows} == {"af"}:
            afx.note(
                f"{table.name} lists ONLY AF, so the time between its episodes is not scored and "
                "false alarms there go uncounted. If that time is free of AF, set "
                "dataset.unlabelled=normal"
            )
        if not all(row.subject for row in rows):
            afx.note(
                f"{table.name} lacks subjects, so each such file counts as its own; if a person "
                "has several files, the results will be too good"
            )

    def has_signal(self, entry: afx.Entry) -> bool:
        try:
            return self._open(entry).signal is not None
        except afx.ReadError:
            return True  # It may only need a lead to be named. If not, loading reports the cause.

    def _table_and_root(self) -> tuple[Path, Path]:
        root = afx.data_folder("folder", self.root)
        if self.labels:
            given = Path(self.labels).expanduser()
            table = root / given if (root / given).is_file() else given.absolute()
            return table, root if self.root or root.is_dir() else table.parent
        usual = ("labels.csv", "labels.tsv", "labels.txt", "labels.xlsx")
        if tables := [path for path in sorted(root.glob("*")) if path.name.lower() in usual]:
            for other in tables[1:]:
                afx.note(f"{tables[0].name} is read, and NOT {other.name}; see dataset.labels")
            return tables[0], root
        raise afx.AfxError(
            f"{root}: expected labels.csv, with the columns file and label. "
            "Set dataset.root=DIR, and dataset.labels=FILE for another table"
        )

    def _open(self, entry: afx.Entry) -> afx.Record:
        path, lead = f"{entry.files[0]}{entry.details['recording']}", self.lead_of(entry)
        try:
            return afx.open_record(
                path,
                self.fs,
                lead,
                trust_file=True,
                kind=self.kind,
                channels=self.named_channels,
                time=self.time,
            )
        except afx.ReadError as error:
            raise afx.ReadError(str(error).replace("pass --", "set dataset.")) from None

    def load(self, entry: afx.Entry) -> afx.Record:
        record = self._open(entry)
        if entry.details.get("model_labelled"):
            record = replace(record, warnings=(*record.warnings, _MODEL_LABELLED))
        last_s = record.duration_s + 1e-6
        self._refuse_far_times(entry, last_s)
        spans = [
            (start_s, min(end_s or last_s, last_s), label)
            for start_s, end_s, label in entry.details["spans"]
        ]
        if any(start_s >= end_s for start_s, end_s, _ in spans):
            raise afx.ReadError(f"{entry.files[0]}: a label starts after its end, at {last_s:g} s")
        rhythms = tuple(afx.Rhythm(*span) for span in spans)
        edges_s = [0.0, *(edge_s for span in spans for edge_s in span[:2]), last_s]
        holes = [
            it for it in zip(edges_s[::2], edges_s[1::2], strict=True) if it[1] - it[0] > _HOLE_S
        ]
        if self.unlabelled:
            filled = [*rhythms, *(afx.Rhythm(*hole, self.unlabelled) for hole in holes)]
            return replace(record, rhythms=joined(sorted(filled, key=lambda it: it.start_s)))
        if sum(end_s - start_s for start_s, end_s in holes) > _MUCH_UNLABELLED * last_s:
            told = (
                "the table leaves much of a file's time without a label, so it is not scored; "
                "dataset.unlabelled=normal labels it"
            )
            record = replace(record, warnings=(*record.warnings, told))
        return replace(record, rhythms=rhythms)

    def _refuse_far_times(self, entry: afx.Entry, last_s: float) -> None:
        """Ends the whole run, since the unit is then wrong in the rows of other files too."""
        latest_s = max(end_s or start_s for start_s, end_s, _ in entry.details["spans"])
        if latest_s > _FAR_PAST_TIMES * last_s + _FAR_PAST_S:
            raise afx.AfxError(
                f"{self._table_and_root()[0]}: a row of {entry.name} reaches {latest_s:,.0f} s, "
                f"but the recording lasts {last_s:,.0f} s. If the times are not in seconds, name "
                "their unit, as in +dataset.headings.start_samples=HEADING "
                "+dataset.headings.end_samples=HEADING, or start_ms and end_ms"
            )


def _entry(table: Path, name: str, rows: list[afx.LabelRow]) -> afx.Entry:
    rows = sorted(rows, key=lambda row: row.start_s or 0)
    if other := next((row for row in rows if row.subject != rows[0].subject), None):
        raise afx.ReadError(
            f"{table}: rows {rows[0].number} and {other.number} give one file two subjects"
        )
    noise = [row for row in rows if row.label == "noisy" and (row.start_s or row.end_s)]
    noise_numbers = {row.number for row in noise}
    rhythms = [row for row in rows if row.number not in noise_numbers]
    spans = _under_noise(_spans(table, rhythms), _spans(table, noise))
    first = rows[0]
    recording = first.path.name.removeprefix(first.files[0].name)
    # The recordings of one file are most likely one person's.
    subject = first.subject or name.removesuffix(recording)
    details: dict[str, object] = {"spans": spans, "recording": recording}
    if any(row.model_labelled for row in rows):
        details["model_labelled"] = True
    return afx.Entry(name, subject, first.files, first.label, details)


def _spans(table: Path, rows: list[afx.LabelRow]) -> list[_Span]:
    """The time and label of rows that are in order and must not overlap. A repeat counts once."""
    distinct = {(row.start_s or 0.0, row.end_s, row.label): row for row in rows}
    spans = list(distinct)
    for place, (one, other) in enumerate(itertools.pairwise(distinct.values())):
        overlap_s = (one.end_s or math.inf) - (other.start_s or 0)
        if overlap_s > _HOLE_S:
            raise afx.ReadError(f"{table}: rows {one.number} and {other.number} overlap in time")
        if overlap_s > 0:
            spans[place] = (one.start_s or 0.0, other.start_s, one.label)
    return spans


def _under_noise(spans: list[_Span], noise: list[_Span]) -> list[_Span]:
    """Lays noise over the rhythms, since people mark it within a longer stretch."""
    if not noise:
        return spans
    noise_ends_s = [end_s or math.inf for _, end_s, _ in noise]
    parts: list[_Span] = []
    for start_s, end_s, label in spans:
        for from_s, to_s, _ in noise[bisect.bisect(noise_ends_s, start_s) :]:
            if from_s >= (end_s or math.inf):
                break
            parts.append((start_s, from_s, label))
            start_s = to_s or math.inf
        parts.append((start_s, end_s, label))
    kept = [it for it in parts if it[0] + _HOLE_S < (math.inf if it[1] is None else it[1])]
    return sorted([*kept, *noise], key=lambda span: span[0])
