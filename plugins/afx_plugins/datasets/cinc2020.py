import re
from dataclasses import dataclass, replace
from pathlib import Path

import afx
from afx_plugins.datasets import ptbxl
from afx_plugins.datasets.physionet import find_files
from afx_plugins.datasets.whole_records import WholeRecordDataset

# By the letters that a record's name begins with.
_SOURCES = {
    **{"A": "cpsc", "Q": "cpsc_extra", "I": "incart", "S": "ptb"},
    **{"HR": "ptbxl", "E": "georgia", "JS": "chapman"},
}
_FIRST_OF_NINGBO = "JS10647"
# These sources repeat patients and the release does not say which. As one subject, a source lies
# on one side of every split.
_POOLED_SOURCES = {"S": "ptb", "I": "incart"}


@dataclass(frozen=True, kw_only=True)
class Cinc2020(WholeRecordDataset):
    """PhysioNet/CinC Challenges 2020 and 2021: twelve-lead records, most of 10 s at 500 Hz.

    One label follows from each header's diagnoses: AF before flutter before junctional. Sinus
    rhythm or sinus arrhythmia is normal unless ectopy, block, pacing or another rate or rhythm is
    also coded. All else is other. Ningbo's flutter has no label, since its AF is probably in it.

    PTB-XL's records (HR) take their patients from ptbxl_database.csv, in this dataset's folder or
    in that of ptbxl. All of PTB (S) is one subject, and so is all of INCART (I). Every other record
    is its own.
    """

    name = "cinc2020"
    physionet = afx.PhysioNetProject("challenge-2020/1.0.2", r"training/.+\.(hea|mat)")
    record_pattern = r"(?:[AQIS]\d{4}|(?:E|HR|JS)\d{5})"
    expected = "records such as A0001.hea or JS00001.hea with their .mat, in any subfolder"
    references = ("perezalday2020", "reyna2021", "goldberger2000", "pollard2026")

    def entries(self) -> list[afx.Entry]:
        headers = self.headers()
        ecgs = self._ptbxl_ecgs() if any(name.startswith("HR") for name in headers) else {}
        entries = [
            _with_subject(self.entry(name, header, _label(header)), ecgs)
            for name, header in headers.items()
        ]
        return self.each_lead(
            replace(entry, label=None) if _is_ningbo(entry) and entry.label == "flutter" else entry
            for entry in entries
        )

    def selected(self) -> list[afx.Entry]:
        entries = super().selected()
        if unknown := {e.recording for e in entries if e.subject.startswith("HR")}:
            afx.note(
                f"{self.name}: {len(unknown):,} HR records are in no ptbxl_database.csv, so each "
                "counts as its own subject; PTB-XL repeats patients, so the results may be too "
                f"good. Put PTB-XL's complete table in {self.folder}"
            )
        if any(_is_ningbo(e) and not e.label and _label(e.files[0]) for e in entries):
            afx.note(
                f"{self.name}: Ningbo's flutter records have no label and are left out, "
                "because that source codes no AF and probably codes it as flutter"
            )
        return entries

    def attributes(self, entry: afx.Entry) -> afx.Attributes:
        source = "ningbo" if _is_ningbo(entry) else _SOURCES[entry.recording.rstrip("0123456789")]
        return {**super().attributes(entry), "source": source}

    def _ptbxl_ecgs(self) -> dict[str, ptbxl.Ecg]:
        for folder in (self.folder, self.folder.parent / "ptbxl", afx.data_folder("ptbxl")):
            if tables := find_files(folder, ptbxl.TABLE):
                return ptbxl.read_ecgs(tables[0])
        return {}


def _with_subject(entry: afx.Entry, ecgs: dict[str, ptbxl.Ecg]) -> afx.Entry:
    if not entry.name.startswith("HR"):
        return replace(entry, subject=_POOLED_SOURCES.get(entry.name[0], entry.name))
    ecg_id = ptbxl.kept_id(str(int(entry.name.removeprefix("HR"))))
    if ecg_id not in ecgs:
        return replace(entry, aliases=(ptbxl.ecg_alias(ecg_id),))
    patient = ecgs[ecg_id].patient
    aliases = (ptbxl.ecg_alias(ecg_id), f"ptbxl/{patient}")
    return replace(entry, subject=f"ptbxl-{patient}", aliases=aliases)


def _is_ningbo(entry: afx.Entry) -> bool:
    return entry.name.startswith("JS") and entry.name >= _FIRST_OF_NINGBO


def _label(header: Path) -> str | None:
    try:
        found = re.search(rb"^\s*#\s*Dx\s*:(.*)", header.read_bytes(), re.MULTILINE | re.IGNORECASE)
    except OSError:
        return None  # Loading the record reports the cause.
    codes = re.findall(rb"\d+", found[1]) if found else []
    return afx.snomed_label(map(int, codes)) if codes else None
