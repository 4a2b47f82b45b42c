import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import afx
from afx_plugins.datasets.demographics import from_words
from afx_plugins.datasets.diagnoses import Vocabulary
from afx_plugins.datasets.tables import identifier, read_table
from afx_plugins.datasets.whole_records import WholeRecordDataset

TABLE = r"ptbxl_database\.csv"

_SCP_ECG = Vocabulary(
    af={"AFIB"},
    flutter={"AFLT"},
    junctional=set(),
    # The challenges, too, code a normal ECG as sinus rhythm.
    sinus={"SR", "SARRH", "NORM"},
    not_plain_sinus={
        *("SBRAD", "STACH"),  # bradycardia, tachycardia
        *("PAC", "PVC", "PRC(S)", "BIGU", "TRIGU", "SVARR"),  # premature beats
        *("1AVB", "2AVB", "3AVB", "LPR"),  # AV block
        *("SVTAC", "PSVT", "PACE"),  # other tachycardias, pacing
    },
)
_ENDINGS = {100: "lr", 500: "hr"}
_SEXES = {"0": "male", "1": "female"}


class Ecg(NamedTuple):
    id: str
    patient: str
    label: str | None


@dataclass(frozen=True, kw_only=True)
class Ptbxl(WholeRecordDataset):
    """PTB-XL: 21,799 twelve-lead records of 10 s, from 18,869 patients.

    Records are named by their ecg_id, and subjects by their patient_id. Labels follow from the
    SCP codes by the rules of cinc2020, whose HR records are these same recordings.
    """

    fs: Literal[100, 500] = 100
    """Which copy of the signals to read: records100 or records500."""

    name = "ptbxl"
    physionet = afx.PhysioNetProject(
        "ptb-xl/1.0.3", rf"{TABLE}|records[15]00/.+\.(hea|dat)", known=("ptbxl_database.csv",)
    )
    record_pattern = r"\d{5}_[lh]r"
    expected = "ptbxl_database.csv, and records such as records100/00000/00001_lr.hea with its .dat"

    def entries(self) -> list[afx.Entry]:
        headers, tables = self.headers(), self.find(TABLE)
        if not tables:
            raise self.not_here()
        ecgs, entries = read_ecgs(tables[0]), []
        for ecg in ecgs.values():
            if header := headers.get(f"{ecg.id:0>5}_{_ENDINGS[self.fs]}"):
                files = (header, header.with_suffix(".dat"))
                entries.append(
                    afx.Entry(ecg.id, ecg.patient, files, ecg.label, aliases=(ecg_alias(ecg.id),))
                )
        if not entries:
            raise afx.AfxError(
                f"{self.folder}: holds none of the records of {tables[0].name} at {self.fs} Hz. "
                "Set dataset.fs to 100 or 500, or run `afx fetch ptbxl`"
            )
        if absent := len(ecgs) - len(entries):
            afx.note(f"ptbxl: {absent:,} records of its table have no file at {self.fs} Hz")
        return self.each_lead(entries)

    def demographics(self, entry: afx.Entry) -> afx.Demographics:
        return self._people.get(entry.recording, afx.Demographics())

    @cached_property
    def _people(self) -> dict[str, afx.Demographics]:
        try:
            return dict(read_table(self.find(TABLE)[0], ("ecg_id", "age", "sex"), _person))
        except afx.ReadError:
            return {}  # Some copies of the table keep only the columns that labels need.


def _person(ecg_id: str, age: str, sex: str) -> tuple[str, afx.Demographics]:
    return identifier(ecg_id), from_words(age, _SEXES.get(sex[:1], sex))


def ecg_alias(ecg_id: str) -> str:
    return f"ptbxl/ecg/{ecg_id}"


def read_ecgs(table: Path) -> dict[str, Ecg]:
    """The rows of ptbxl_database.csv, by ecg_id."""
    return {ecg.id: ecg for ecg in read_table(table, ("ecg_id", "patient_id", "scp_codes"), _ecg)}


def _ecg(ecg_id: str, patient_id: str, scp_codes: str) -> Ecg:
    if not (scp_codes.startswith("{") and scp_codes.endswith("}")):
        raise ValueError(f"scp_codes should look like {{'SR': 0.0}}, not {scp_codes!r}")
    # Every code counts: a likelihood of 0, which the rhythm codes have, means that none was given.
    codes = set(re.findall(r"([^\s'\"{,]+)['\"]\s*:", scp_codes.upper()))
    return Ecg(identifier(ecg_id), identifier(patient_id), _SCP_ECG.label(codes))
