import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import afx
from afx_plugins.datasets.tables import decoded
from afx_plugins.datasets.whole_records import WholeRecordDataset

_LABELS = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}
_FINAL_COUNTS = {"normal": 5076, "af": 758, "other": 2415, "noisy": 279}


@dataclass(frozen=True, kw_only=True)
class Cinc2017(WholeRecordDataset):
    """PhysioNet/CinC Challenge 2017: 8,528 hand-held single-lead records of 9-61 s at 300 Hz.

    Records may lie flat or in subfolders. Labels come from the latest REFERENCE-v<n>.csv, else
    from REFERENCE.csv. There are no subject ids.
    """

    name = "cinc2017"
    usual_task = "challenge2017"
    physionet = afx.PhysioNetProject(
        "challenge-2017/1.0.0",
        r"training/A\d\d/A\d{5}\.(hea|mat)|(training/)?REFERENCE-v3\.csv",
        known=("training/", "REFERENCE-v3.csv", "training/REFERENCE-v3.csv"),
    )
    record_pattern = r"A\d{5}"
    expected = "records such as A00001.hea with A00001.mat, and REFERENCE.csv"
    references = ("clifford2017", "goldberger2000", "pollard2026")

    def entries(self) -> list[afx.Entry]:
        headers, labels = self.headers(), dict[str, str]()
        files = self.find(r"REFERENCE(-v\d+)?\.csv")
        if not files:
            raise self.not_here()
        # The latest version is read last, and so has the last word on each record.
        for path in sorted(files, key=_precedence):
            labels |= _read_labels(path)
        if _is_superseded(max(files, key=_precedence), labels):
            afx.note(
                "cinc2017: these labels are not the final ones. The first edition, which "
                "training2017.zip holds, differs from them in 148 records, 92 of them into or out "
                f"of AF. Put the challenge's REFERENCE-v3.csv in {self.folder}"
            )
        return self.each_lead(
            self.entry(name, header, labels.get(name)) for name, header in headers.items()
        )


def _is_superseded(latest: Path, labels: dict[str, str]) -> bool:
    """A plain REFERENCE.csv may be of any edition, which its counts tell if it is complete."""
    version, counts = _precedence(latest)[0], Counter(labels.values())
    is_complete = counts.total() == sum(_FINAL_COUNTS.values())
    return 0 <= version < 3 or (version < 0 and is_complete and counts != _FINAL_COUNTS)


def _precedence(path: Path) -> tuple[int, int]:
    version = re.search(r"-v(\d+)", path.name)
    return int(version[1]) if version else -1, -len(path.parts)


def _read_labels(path: Path) -> dict[str, str]:
    labels = {}
    for number, line in enumerate(decoded(path).splitlines(), 1):
        if row := re.search(r"\b(A\d{5})\b[\"',;\s]*([^\"',;\s]*)", line.upper()):
            if row[2] not in _LABELS:
                raise afx.AfxError(f"{path}: line {number}: '{row[2]}' is none of N, A, O and ~")
            labels[row[1]] = _LABELS[row[2]]
    return labels
