from dataclasses import dataclass, replace
from functools import cached_property

import afx
from afx_plugins.datasets.annotated import AnnotatedDataset
from afx_plugins.datasets.demographics import from_words
from afx_plugins.datasets.spans import within_beats
from afx_plugins.datasets.tables import decoded, identifier, read_table

_TABLE = r"AdditionalData\.csv"
_COPY, _ORIGINAL = "020", "005"


@dataclass(frozen=True, kw_only=True)
class ShdbAf(AnnotatedDataset):
    """Saitama Heart Database: Holter records of about 24 h at 200 Hz, of which 98 are annotated.

    Normal means that no arrhythmia was marked. The beats are a detector's. Subjects, ages and
    sexes come from AdditionalData.csv. Records 005 and 020 are identical, and count as one subject.
    """

    name = "shdb_af"
    physionet = afx.PhysioNetProject(
        "shdb-af/1.0.1", rf"\d{{3}}\.(hea|dat|atr|qrs)|{_TABLE}", known=("AdditionalData.csv",)
    )
    record_pattern = r"\d{3}"
    expected = "200 Hz records such as 001.hea with .dat, .atr and .qrs"
    rate_hz = 200
    beat_files = (".qrs",)
    annotated_throughout = True
    lacks_some_notes = True
    references = ("tsutsui2025", "goldberger2000", "pollard2026")

    def entries(self) -> list[afx.Entry]:
        entries = super().entries()
        if unknown := {it.recording for it in entries} - self._subjects.keys():
            afx.note(
                f"{self.name}: no AdditionalData.csv names the patients of {len(unknown)} records, "
                "so each counts as its own subject; a few patients have two records"
            )
        return entries

    def subject(self, record: str) -> str:
        own, copied, original = (self._subjects.get(it, it) for it in (record, _COPY, _ORIGINAL))
        return original if own == copied else own

    def demographics(self, entry: afx.Entry) -> afx.Demographics:
        return from_words(*self._ages_and_sexes.get(entry.recording, ("", "")))

    def load(self, entry: afx.Entry) -> afx.Record:
        record = super().load(entry)
        if record.beats_s is None:
            return record
        # The notes stand on beats, so they say nothing of the time that has none.
        return replace(record, rhythms=within_beats(record.rhythms, record.beats_s))

    @cached_property
    def _subjects(self) -> dict[str, str]:
        return {name: f"patient-{it}" for name, (it,) in self._cells("subject_id").items() if it}

    @cached_property
    def _ages_and_sexes(self) -> dict[str, tuple[str, ...]]:
        return self._cells("age_at_holter", "sex")

    def _cells(self, *columns: str) -> dict[str, tuple[str, ...]]:
        """Reads these columns for each record, if the table is there and has them."""
        tables = self.find(_TABLE)
        if not tables or columns[0] not in decoded(tables[0]).lower():
            return {}
        rows = read_table(
            tables[0], ("data_id", *columns), lambda name, *own: (identifier(name), own)
        )
        return {name.zfill(3): own for name, own in rows}
