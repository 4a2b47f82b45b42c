import itertools
import math
import os
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat

import afx
from afx_plugins.datasets.leads import LeadDataset


@dataclass(frozen=True, kw_only=True)
class Folder(LeadDataset):
    """Your own files, of any kind that `afx detect` reads, with a table of their labels.

    The table has the columns file and label, and may have subject, start and end (in seconds). A
    file may have several rows, for its several rhythms. `name#2` is a file's second recording.
    """

    root: str | None = None
    """The folder that file names are relative to."""
    labels: str | None = None
    """The table. By default labels.csv, .tsv, .txt or .xlsx in the root."""
    fs: PositiveFloat | None = None
    """The sampling rate, for files that state none."""
    kind: Literal["signal", "intervals", "beats"] | None = None
    """What a bare column of numbers holds, where its values do not make that clear."""

    def entries(self) -> list[afx.Entry]:
        table, root = self._table_and_root()
        by_file = defaultdict(list)
        for row in afx.read_labels(table, root):
            by_file[row.path].append(row)
        if not all(row.subject for rows in by_file.values() for row in rows):
            afx.note(
                f"{table.name} lacks subjects, so each such file counts as its own; if a person "
                "has several files, the figures will be too good"
            )
        entries = []
        for path, rows in sorted(by_file.items()):
            rows.sort(key=lambda row: row.start_s or 0)
            for one, other in itertools.pairwise(rows):
                same = (one.start_s, one.end_s, one.label) == (
                    other.start_s,
                    other.end_s,
                    other.label,
                )
                overlap = (one.end_s or math.inf) > (other.start_s or 0) and not same
                if overlap or one.subject != other.subject:
                    fault = "overlap in time" if overlap else "give one file two subjects"
                    raise afx.ReadError(f"{table}: rows {one.number} and {other.number} {fault}")
            name = Path(os.path.relpath(path, root)).as_posix()
            spans = list(dict.fromkeys((row.start_s or 0.0, row.end_s, row.label) for row in rows))
            files = rows[0].files
            details = {"spans": spans, "recording": path.name.removeprefix(files[0].name)}
            # The recordings of one file are most likely one person's.
            subject = rows[0].subject or name.removesuffix(str(details["recording"]))
            entries.append(afx.Entry(name, subject, files, rows[0].label, details))
        return self.each_lead(entries)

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
        for path in sorted(root.iterdir()) if root.is_dir() else ():
            if path.name.lower() in ("labels.csv", "labels.tsv", "labels.txt", "labels.xlsx"):
                return path, root
        raise afx.AfxError(
            f"{root}: expected labels.csv, with the columns file and label. "
            "Set dataset.root=DIR, and dataset.labels=FILE for another table"
        )

    def _open(self, entry: afx.Entry) -> afx.Record:
        path, lead = f"{entry.files[0]}{entry.details['recording']}", self.lead_of(entry)
        try:
            return afx.open_record(path, self.fs, lead, trust_file=True, kind=self.kind)
        except afx.ReadError as error:
            raise afx.ReadError(str(error).replace("pass --", "set dataset.")) from None

    def load(self, entry: afx.Entry) -> afx.Record:
        record = self._open(entry)
        last_s = record.duration_s + 1e-6
        spans = [
            (start_s, min(end_s or last_s, last_s), label)
            for start_s, end_s, label in entry.details["spans"]
        ]
        if any(start_s >= end_s for start_s, end_s, _ in spans):
            raise afx.ReadError(f"{entry.files[0]}: a label starts after its end, at {last_s:g} s")
        return replace(record, rhythms=tuple(afx.Rhythm(*span) for span in spans))
