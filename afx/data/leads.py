"""Knowing a lead by its name, and putting several together in one record."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from afx.data.arrays import Array
from afx.data.record import Record, Samples
from afx.errors import Unsuitable

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
LEAD_WORD = r"lead|ableitung|d[eé]rivation|derivaci[oó]n|derivazione|deriva[cç][aã]o|afleiding"

_BY_SPELLING = {name.casefold(): name for name in STANDARD_LEADS} | {
    f"{prefix}{limb.casefold()}": limb for prefix in ("ml", "d") for limb in STANDARD_LEADS[:3]
}
# Each of the other limb leads is a sum of leads I and II, with these weights.
_FROM_I_AND_II = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}
# Rounding, and filters that act on each lead, leave less than this of the difference.
_MOST_RESIDUE = 0.3


def fold_text(text: str) -> str:
    """Folds text so that differences of case, width and spacing vanish."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=256)
def bare_name(name: str) -> str:
    """Strips a channel's name of its unit and of words such as ECG and lead."""
    name = re.sub(r"[(\[].*?[)\]]", " ", fold_text(name))
    bare = " ".join(re.sub(rf"ecg|ekg|{LEAD_WORD}|[_:−–-]|\b[muμ]v\b", " ", name).split())
    # In Cabrera's order aVR is upside down, which makes it another lead.
    return "-avr" if bare == "avr" and re.search(r"(^|[ _:])[−–-]avr", name) else bare


def usual_name(name: str) -> str:
    """Spells a standard lead as usual: `II` for "ECG lead ii (mV)", MLII or DII.

    Any other name is kept.
    """
    return _BY_SPELLING.get(bare_name(name), name)


def twelve_leads(samples: Array) -> list[str] | None:
    """Names twelve columns as the standard leads, if the third is the second less the first.

    Programs differ in the order of the augmented leads, so these are known by their values.
    """
    one, two, three, *others = np.nan_to_num(np.diff(samples, axis=0)).T
    if not (two - one - three).std() < _MOST_RESIDUE * two.std():
        return None
    sums = {name: a * one + b * two for name, (a, b) in _FROM_I_AND_II.items() if name != "III"}
    sums["-aVR"] = -sums["aVR"]
    augmented = []
    for usual, column in zip(STANDARD_LEADS[3:6], others, strict=False):
        residue, nearest = min(((it - column).std(), name) for name, it in sums.items())
        augmented.append(nearest if residue < _MOST_RESIDUE * column.std() else usual)
    return (
        [*STANDARD_LEADS[:3], *augmented, *STANDARD_LEADS[6:]] if len(set(augmented)) == 3 else None
    )


@dataclass(frozen=True)
class _DerivedLead:
    """A limb lead that is computed from leads I and II, slice by slice."""

    one: Samples
    two: Samples
    weights: tuple[float, float]

    def __len__(self) -> int:
        return len(self.one)

    def __getitem__(self, span: slice, /) -> Array:
        return self.weights[0] * self.one[span] + self.weights[1] * self.two[span]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self[:], dtype)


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
        names: The leads, in any usual spelling. With none, the record is returned as it is. Limb
            leads that it lacks are computed from leads I and II, with a warning.

    Returns:
        The record with these as its `leads`, in this order and under these names.

    Raises:
        Unsuitable: The record lacks one of the leads.
    """
    if not names:
        return record
    present = leads_in(record)
    signals = {fold_text(name): lead.signal for name, lead in present.items()}
    if (one := signals.get("i")) is not None and (two := signals.get("ii")) is not None:
        lacking = [it for it in map(usual_name, names) if it in _FROM_I_AND_II.keys() - present]
        signals |= {fold_text(it): _DerivedLead(one, two, _FROM_I_AND_II[it]) for it in lacking}
        told = [f"computed {', '.join(lacking)} from leads I and II"] if lacking else []
        record = replace(record, warnings=(*record.warnings, *told))
    if absent := [name for name in names if fold_text(usual_name(name)) not in signals]:
        has = f"it has {', '.join(present)}" if present else "it has no named leads"
        raise Unsuitable(f"lacks the lead{'s' * (len(absent) > 1)} {', '.join(absent)}; {has}")
    first, *rest = (Record(signals[fold_text(usual_name(it))], record.fs, lead=it) for it in names)
    return replace(
        record, signal=first.signal, lead=first.lead, other_leads=(), further_leads=tuple(rest)
    )
