import re
from dataclasses import dataclass
from pathlib import Path

import afx
from afx_plugins.datasets.whole_records import WholeRecordDataset

# SNOMED CT codes, as the challenges use them.
_AF = {164889003, 426749004, 282825002, 314208002, 195080001}
_FLUTTER = {164890007}
_JUNCTIONAL = {29320008, 426664006, 426648003}
_SINUS = {426783006, 427393009}
_NOT_PLAIN_SINUS = {
    *(426177001, 426627000, 427084000),  # bradycardia, tachycardia
    *(284470004, 63593006, 251173003, 251164006),  # premature supraventricular beats
    *(427172004, 17338001, 164884008, 11157007, 251180001),  # premature ventricular beats
    *(270492004, 164947007, 195042002, 54016002, 27885002, 233917008),  # AV block
    *(426761007, 713422000, 164895002, 10370003),  # other tachycardias, pacing
}


@dataclass(frozen=True, kw_only=True)
class Cinc2020(WholeRecordDataset):
    """PhysioNet/CinC Challenges 2020 and 2021: twelve-lead records, most of 10 s at 500 Hz.

    One label follows from each header's diagnoses: AF before flutter before junctional. Sinus
    rhythm or sinus arrhythmia is normal unless ectopy, AV block, pacing, bradycardia or
    tachycardia is also coded. All else is other. There are no subject ids.
    """

    name = "cinc2020"
    physionet = afx.PhysioNetProject("challenge-2020/1.0.2", r"training/.+\.(hea|mat)")
    record_pattern = r"(?:[AQIS]\d{4}|(?:E|HR|JS)\d{5})"
    expected = "records such as A0001.hea or JS00001.hea with their .mat, in any subfolder"

    def entries(self) -> list[afx.Entry]:
        return self.each_lead(
            self.entry(name, header, _label(header)) for name, header in self.headers().items()
        )


def _label(header: Path) -> str | None:
    try:
        found = re.search(rb"^\s*#\s*Dx\s*:(.*)", header.read_bytes(), re.MULTILINE | re.IGNORECASE)
    except OSError:
        return None  # Loading the record reports the cause.
    codes = set(map(int, re.findall(rb"\d+", found[1]))) if found else set()
    if not codes:
        return None
    for label, members in (("af", _AF), ("flutter", _FLUTTER), ("junctional", _JUNCTIONAL)):
        if codes & members:
            return label
    return "normal" if codes & _SINUS and not codes & _NOT_PLAIN_SINUS else "other"
