"""Short records that carry one label each."""

from dataclasses import dataclass, replace
from pathlib import Path

import afx
from afx_plugins.datasets.physionet import PhysioNetDataset


@dataclass(frozen=True, kw_only=True)
class WholeRecordDataset(PhysioNetDataset):
    def entry(self, name: str, header: Path, label: str | None) -> afx.Entry:
        # Without subject ids, each record stands for one subject.
        return afx.Entry(name, name, (header, header.with_name(f"{name}.mat")), label)

    def load(self, entry: afx.Entry) -> afx.Record:
        record = self.open(entry)
        if entry.label is None:
            return record
        return replace(record, rhythms=(afx.Rhythm(0.0, record.duration_s, entry.label),))
