"""Knowing a lead by its name, and putting several together in one record."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from afx.data.record import Record
from afx.errors import Unsuitable

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
LEAD_WORD = r"lead|ableitung|d[eé]rivation|derivaci[oó]n|derivazione|deriva[cç][aã]o|afleiding"

_BY_SPELLING = {name.casefold(): name for name in STANDARD_LEADS} | {
    f"{prefix}{limb.casefold()}": limb for prefix in ("ml", "d") for limb in STANDARD_LEADS[:3]
}


def fold_text(text: str) -> str:
    """Folds text so that differences of case, width and spacing vanish."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=256)
def bare_name(name: str) -> str:
    """Strips a channel's name of its unit and of words such as ECG and lead."""
    name = re.sub(r"[(\[].*?[)\]]", " ", fold_text(name))
    return " ".join(re.sub(rf"ecg|ekg|{LEAD_WORD}|[_:-]|\b[muμ]v\b", " ", name).split())


def usual_name(name: str) -> str:
    """Spells a standard lead as usual: `II` for "ECG lead ii (mV)", MLII or DII.

    Any other name is kept.
    """
    return _BY_SPELLING.get(bare_name(name), name)


def leads_in(record: Record) -> dict[str, Record]:
    """Lists a record's named leads: the standard ones in their usual order, then the others."""
    found: dict[str, Record] = {}
    for lead in (record, *record.further_leads, *record.other_leads):
        if lead.lead and lead.signal is not None:
            found.setdefault(usual_name(lead.lead), lead)
    return {name: found[name] for name in (*STANDARD_LEADS, *found) if name in found}


def with_leads(record: Record, names: Sequence[str]) -> Record:
    """Selects several leads of a record, to be used together.

    Args:
        record: The record, among whose `leads` and `other_leads` they are sought.
        names: The leads, in any usual spelling. With none, the record is returned as it is.

    Returns:
        The record with these as its `leads`, in this order and under these names.

    Raises:
        Unsuitable: The record lacks one of the leads.
    """
    if not names:
        return record
    present = leads_in(record)
    signals = {fold_text(name): lead.signal for name, lead in present.items()}
    if absent := [name for name in names if fold_text(usual_name(name)) not in signals]:
        has = f"it has {', '.join(present)}" if present else "it has no named leads"
        raise Unsuitable(f"lacks the lead{'s' * (len(absent) > 1)} {', '.join(absent)}; {has}")
    first, *rest = (Record(signals[fold_text(usual_name(it))], record.fs, lead=it) for it in names)
    return replace(
        record, signal=first.signal, lead=first.lead, other_leads=(), further_leads=tuple(rest)
    )
