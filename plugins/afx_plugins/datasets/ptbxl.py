import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import afx
from afx_plugins.datasets.demographics import from_words
from afx_plugins.datasets.tables import identifier, read_table
from afx_plugins.datasets.whole_records import WholeRecordDataset

TABLE = r"ptbxl_database\.csv"

# The SCP-ECG codes of each label. The first label that applies wins.
_CODES = {
    "af": {"AFIB"},
    "flutter": {"AFLT"},
    "other": {
        *("SBRAD", "STACH"),  # bradycardia, tachycardia
        *("PAC", "PVC", "PRC(S)", "BIGU", "TRIGU", "SVARR"),  # premature beats
        *("1AVB", "2AVB", "3AVB", "LPR"),  # AV block
        *("SVTAC", "PSVT", "PACE"),  # other tachycardias, pacing
    },
    # The challenges, too, code a normal ECG as sinus rhythm.
    "normal": {"SR", "SARRH", "NORM"},
}
_ENDINGS = {100: "lr", 500: "hr"}
_CODED = ("site", "device", "strat_fold")
_SEXES = {"0": "male", "1": "female"}
# The recordings that earlier editions and the 2020 challenge hold twice: each ecg_id that version
# 1.0.3 dropped, with the one that it kept. From that version's ptbxl_v103_changelog.txt.
_KEPT_IN_PLACE_OF = {
    137: 138, 139: 7781, 140: 1370, 141: 2509, 142: 13803, 143: 144, 145: 463, 456: 457, 458: 3797,
    459: 460, 461: 9823, 462: 13802, 2506: 2507, 2511: 7784, 3795: 3796, 3798: 3799, 3800: 3802,
    3801: 3802, 3832: 15768, 5817: 9824, 7777: 7778, 7779: 7780, 7782: 7783, 9821: 9822,
    9825: 11813, 9888: 9889, 11810: 15741, 11814: 11816, 11815: 11816, 11817: 146, 11838: 11839,
    13791: 13792, 13793: 13794, 13796: 1371, 13797: 13798, 13799: 13800, 15742: 11809, 18150: 18151,
}  # fmt: skip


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
    references = ("wagner2020", "goldberger2000", "pollard2026")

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
        cells = {name: column.get(entry.recording, "") for name, column in self._columns.items()}
        return from_words(cells["age"], _SEXES.get(cells["sex"][:1], cells["sex"]))

    def attributes(self, entry: afx.Entry) -> afx.Attributes:
        codes = {name: self._columns[name].get(entry.recording) for name in _CODED}
        known = {
            name: " ".join(code.split()).removesuffix(".0") for name, code in codes.items() if code
        }
        return {**super().attributes(entry), **known}

    @cached_property
    def _columns(self) -> dict[str, dict[str, str]]:
        """Each further column of the table, by ecg_id. Some copies keep only what labels need."""
        table, found = (
            self.find(TABLE)[0],
            {name: dict[str, str]() for name in ("age", "sex", *_CODED)},
        )
        for name, cells in found.items():
            with suppress(afx.ReadError):
                cells.update(
                    read_table(table, ("ecg_id", name), lambda key, it: (identifier(key), it))
                )
        return found


def kept_id(ecg_id: str) -> str:
    """The id under which version 1.0.3 holds this recording."""
    return str(_KEPT_IN_PLACE_OF.get(int(ecg_id), ecg_id))


def ecg_alias(ecg_id: str) -> str:
    """The same for both copies of a duplicate, which makes them one subject."""
    return f"ptbxl/ecg/{kept_id(ecg_id)}"


def read_ecgs(table: Path) -> dict[str, Ecg]:
    """The rows of ptbxl_database.csv, by ecg_id."""
    return {ecg.id: ecg for ecg in read_table(table, ("ecg_id", "patient_id", "scp_codes"), _ecg)}


def _ecg(ecg_id: str, patient_id: str, scp_codes: str) -> Ecg:
    if not (scp_codes.startswith("{") and scp_codes.endswith("}")):
        raise ValueError(f"scp_codes should look like {{'SR': 0.0}}, not {scp_codes!r}")
    # Every code counts: a likelihood of 0, which the rhythm codes have, means that none was given.
    codes = set(re.findall(r"([^\s'\"{,]+)['\"]\s*:", scp_codes.upper()))
    label = next((label for label, own in _CODES.items() if own & codes), "other")
    return Ecg(identifier(ecg_id), identifier(patient_id), label if codes else None)
