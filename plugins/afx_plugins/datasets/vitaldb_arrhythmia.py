import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

import afx
from afx_plugins.datasets.physionet import find_files, not_here
from afx_plugins.datasets.spans import LONGEST_RR_S, joined
from afx_plugins.datasets.tables import decoded, identifier, read_table

_CASE_FILE = r"Annotation_file_\d+\.csv"
_COLUMNS = ("time_second", "beat_type", "rhythm_label", "bad_signal_quality")
_BEAT_TYPES = ("N", "S", "V", "U", "P")
# One case writes the limits of its bad stretches where the others have the type of a beat.
_BAD_START, _BAD_END = "START", "END"
_LABELS = {
    "N": "normal",
    "AFIB/AFL": "af",
    **dict.fromkeys(("SND", "AVB", "SVTA", "VT"), "other"),
    # PhysioNet's copy and the authors' repository spell these differently.
    **dict.fromkeys(("PATTERNED ATRIAL ECTOPY", "SR-MPAC-BT"), "other"),
    **dict.fromkeys(("PATTERNED VENTRICULAR ECTOPY", "SR-MPVC-BT"), "other"),
    **dict.fromkeys(("WAP/MAT", "MAT"), "other"),
    # AF may go on under noise, and the label noisy would count as not AF.
    **dict.fromkeys(("NOISE", "UNCLASSIFIABLE", ""), None),
}


class _Row(NamedTuple):
    time_s: float
    beat_type: str
    label: str | None
    """None unless the row is a beat of a known rhythm in a good signal."""


@dataclass(frozen=True, kw_only=True)
class VitaldbArrhythmia(afx.Dataset):
    """VitalDB Arrhythmia Database: the beats of 482 cases in surgery, about 20 min of each.

    AF and flutter share one label there, so af includes flutter. Noise, stretches marked as of bad
    quality and unclassifiable rhythms have no label. There are no signals. Times count from the
    start of the case's recording in VitalDB. Subjects come from metadata.csv.
    """

    root: str | None = None
    """Its folder. By default `$AFX_DATA/<name>`, else in the user's data folder."""

    name: ClassVar[str] = "vitaldb_arrhythmia"
    physionet: ClassVar[afx.PhysioNetProject] = afx.PhysioNetProject(
        "vitaldb-arrhythmia/1.0.0", rf"metadata\.csv|(.+/)?{_CASE_FILE}", known=("metadata.csv",)
    )
    references = ("eun2026", "goldberger2000", "pollard2026")

    def entries(self) -> list[afx.Entry]:
        folder = afx.data_folder(self.name, self.root)
        cases: dict[str, Path] = {}
        for path in find_files(folder, _CASE_FILE):
            cases.setdefault(identifier(path.stem.rpartition("_")[2]), path)
        if not cases:
            raise not_here(folder, self.name, "files such as Annotation_file_12.csv")
        subjects = _subjects(folder)
        if unknown := cases.keys() - subjects.keys():
            afx.note(
                f"{self.name}: no metadata.csv names the patients of {len(unknown)} cases, so each "
                "counts as its own subject; a few patients have several cases"
            )
        return [
            afx.Entry(
                case,
                subjects.get(case, case),
                (cases[case],),
                aliases=(f"{self.name}/case/{case}",),
            )
            for case in sorted(cases, key=int)
        ]

    def stratum(self, entry: afx.Entry) -> str:
        try:
            return "af" if "AFIB" in decoded(entry.files[0]) else "no af"
        except afx.ReadError:
            return "no af"  # Loading the record reports the cause.

    def load(self, entry: afx.Entry) -> afx.Record:
        rows = read_table(entry.files[0], _COLUMNS, _row)
        rows = _without_marked_stretches(sorted(rows, key=lambda row: row.time_s))
        # An interval has the rhythm of the beat that ends it, if the beat before is sound too.
        rhythms = joined(
            afx.Rhythm(before.time_s, row.time_s, row.label)
            for before, row in itertools.pairwise(rows)
            if before.label and row.label and row.time_s - before.time_s <= LONGEST_RR_S
        )
        beats_s = np.unique([row.time_s for row in rows if row.beat_type in _BEAT_TYPES])
        return afx.Record(None, None, beats_s, rhythms)


def _subjects(folder: Path) -> dict[str, str]:
    """Each case's patient."""
    tables = find_files(folder, r"metadata\.csv")
    # The patients are optional: a table of the cases alone is of no use here, and no fault.
    if not tables or "subjectid" not in decoded(tables[0]).lower():
        return {}
    return dict(
        read_table(
            tables[0],
            ("case_id", "subjectid"),
            lambda case, patient: (identifier(case), f"patient-{identifier(patient)}"),
        )
    )


def _row(time: str, beat_type: str, rhythm: str, bad_quality: str) -> _Row:
    time_s, kind = float(time.replace(",", ".")), beat_type.upper()
    if not 0 <= time_s < math.inf:
        raise ValueError(f"'{time}' is no time in seconds")
    if kind not in (*_BEAT_TYPES, _BAD_START, _BAD_END, ""):
        raise ValueError(f"unknown beat_type '{beat_type}'")
    if rhythm.upper() not in _LABELS:
        raise ValueError(f"unknown rhythm_label '{rhythm}'")
    if bad_quality.lower() not in ("true", "false", ""):
        raise ValueError(f"bad_signal_quality is '{bad_quality}', not True or False")
    sound = kind in _BEAT_TYPES and bad_quality.lower() != "true"
    return _Row(time_s, kind, _LABELS[rhythm.upper()] if sound else None)


def _without_marked_stretches(rows: list[_Row]) -> list[_Row]:
    kept, is_bad = [], False
    for row in rows:
        if row.beat_type in (_BAD_START, _BAD_END):
            is_bad = row.beat_type == _BAD_START
        kept.append(row._replace(label=None) if is_bad else row)
    return kept
