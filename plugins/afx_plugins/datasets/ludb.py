from dataclasses import dataclass

import afx
from afx_plugins.datasets.tables import identifier, read_table
from afx_plugins.datasets.whole_records import WholeRecordDataset

_COLUMNS = ("id", "rhythms", "conduction abnormalities", "extrasystolies", "cardiac pacing")
_PLAIN_SINUS = {"sinus rhythm", "sinus arrhythmia", "irregular sinus rhythm"}


@dataclass(frozen=True, kw_only=True)
class Ludb(WholeRecordDataset):
    """Lobachevsky University Database: 200 twelve-lead records of 10 s at 500 Hz.

    Labels follow from ludb.csv by the rules of cinc2020. Each record is another person.
    """

    name = "ludb"
    physionet = afx.PhysioNetProject("ludb/1.0.1", r"ludb\.csv|data/\d+\.\w+", known=("ludb.csv",))
    record_pattern = r"\d{1,3}"
    expected = "ludb.csv, and records such as data/1.hea with its .dat"
    references = ("kalyakulina2020", "goldberger2000", "pollard2026")

    def entries(self) -> list[afx.Entry]:
        headers, tables = self.headers(), self.find(r"ludb\.csv")
        if not tables:
            raise self.not_here()
        labels = dict(read_table(tables[0], _COLUMNS, _labelled))
        return self.each_lead(
            afx.Entry(name, name, (header, header.with_suffix(".dat")), labels.get(name))
            for name, header in headers.items()
        )


def _labelled(number: str, rhythms: str, blocks: str, ectopy: str, pacing: str) -> tuple[str, str]:
    rhythms, has_av_block = rhythms.lower(), "av block" in blocks.lower().replace("-", " ")
    if "fibrillation" in rhythms:
        return identifier(number), "af"
    if "flutter" in rhythms:
        return identifier(number), "flutter"
    is_plain = rhythms in _PLAIN_SINUS and not (has_av_block or ectopy or pacing)
    return identifier(number), "normal" if is_plain else "other"
