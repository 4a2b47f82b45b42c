from __future__ import annotations

import re
from dataclasses import dataclass
from typing import ClassVar

import afx
from afx_plugins.readers.xml_documents import root_name

_EXPORT = "export the recording as DICOM, HL7 aECG, EDF or CSV"
_BRAINVISION = (
    "a BrainVision recording; convert it with MNE, as in "
    'mne.io.read_raw_brainvision("NAME.vhdr").export("NAME.edf")'
)
_ECG_SIGNATURES = {
    rb"(?s).{16}SCPECG": f"an SCP-ECG file; {_EXPORT}",
    rb"(?s)@.MFR ": f"an MFER file; {_EXPORT}",
    rb"ALIVE\0\0\0": "a Kardia .atc file; convert it to EDF",
    rb"ANN  1\.0": "ISHNE's annotations; name the .ecg file beside it",
    rb"(\xef\xbb\xbf)?Brain ?Vision.{0,20}Header File": _BRAINVISION,
    rb"XDF:": "XDF, from Lab Streaming Layer; load it with pyxdf and save the ECG's stream as CSV",
    rb"(?s)[\x0c\x0e].{7}\.FIT": (
        "a FIT file; convert it with Garmin's FitCSVTool or fitdecode, and save the RR intervals "
        "of its hrv messages as one column"
    ),
    # It has no signature, but its header names a Shimmer3 and one of the firmwares that log.
    rb"(?s).{30}\0\x03..\0[\x02\x03]\0[\0\x01]": (
        "a Shimmer's binary log; import it into Consensys and export it as CSV"
    ),
}
_ECG_ROOTS = {
    "restingecgdata": f"Philips XML; {_EXPORT}",
    "CardiologyXML": f"GE CardioSoft XML; {_EXPORT}",
    "unisens": "a Unisens recording; load it with pyunisens and save the ECG as CSV",
    "sapphire": f"GE Sapphire XML; {_EXPORT}",
}
_SAMPLES = "afx needs the samples, not a picture of them"
_OTHER_SIGNATURES = {
    rb"%PDF": f"a PDF; {_SAMPLES}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": f"an image; {_SAMPLES}",
    rb"(?s)BM.{4}\0{4}|RIFF.{4}WEBP|.{4}ftyp(heic|heix|mif1|avif)": f"an image; {_SAMPLES}",
    rb"\xd0\xcf\x11\xe0": "an old .xls file; save it as .xlsx",
    rb"\x80[\x02\x03][c(\]}]|\x80[\x04\x05]\x95": "a Python pickle, which could run code",
}
_OTHER_ROOTS = {
    "svg": f"an image; {_SAMPLES}",
    "html": "a web page, as a failed download may leave",
    "HealthData": "Apple Health's export.xml; its ECGs are in the folder electrocardiograms",
}


@dataclass(frozen=True)
class Unread:
    """Names the kinds of file that afx knows and does not read.

    These are Philips, CardioSoft and other XML, SCP-ECG, MFER, Unisens, Kardia .atc, BrainVision,
    XDF, FIT, Shimmer's binary logs, PDF, images, old .xls and pickles. A folder search reports
    those that hold an ECG as failures, and passes over the rest.
    The signatures of the ECG formats rest on descriptions, not on real files.
    """

    priority: ClassVar[int] = -50

    def recognises(self, source: afx.Source) -> bool:
        return _refusal(source) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        if refusal := _refusal(source):
            raise refusal
        return []


def _refusal(source: afx.Source) -> afx.ReadError | None:
    root = root_name(source) or ""
    if kind := _signed(source, _ECG_SIGNATURES) or _ECG_ROOTS.get(root):
        return source.error(f"a kind of ECG file that afx does not read: it is {kind}")
    kind = _signed(source, _OTHER_SIGNATURES) or _OTHER_ROOTS.get(root)
    if source.suffix in (".eeg", ".vmrk") and source.path.with_suffix(".vhdr").is_file():
        kind = f"a part of {_BRAINVISION}"
    if not kind and root and (source.suffix == ".xml" or source.lines[0].startswith("<?xml")):
        kind = "XML, but neither GE MUSE nor HL7 aECG"
    if kind:
        return afx.NoEcg(f"{source.name}: not an ECG file that afx reads: it is {kind}")
    return None


def _signed(source: afx.Source, kinds: dict[bytes, str]) -> str | None:
    return next((kind for start, kind in kinds.items() if re.match(start, source.head)), None)
