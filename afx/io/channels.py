"""Telling the ECG among a file's channels by their names."""

import re
from collections.abc import Sequence
from functools import lru_cache

from afx.data.leads import LEAD_WORD, bare_name, fold_text
from afx.errors import ReadError

Lead = str | int | None
"""A channel's name, or its number counted from 0."""

_ECG_WORD = re.compile(r"ecg|ekg|экг|екг|心電|心电|심전도|[eé]le[ck]tro[ck]ardio|ηκγ")
_LEAD_NAME = re.compile(rf"(?:(?:{LEAD_WORD}) ?)?(?:(?:ml|d)?i{{1,3}}|-?av[rlf]|(?:m?v|mcl|cm)\d)")
_DERIVED = re.compile(r"\b(hr|bpm|rate|rr|quality|status\d*|marker|peaks?|time|timestamp)\b")
_OTHER_SENSOR = re.compile(r"\b(resp|rsp|atem|ppg|pleth|eeg|emg|eog|eda|acc|gyr|temp|spo2|abp)")
# P waves show best in lead II.
_PREFERRED = ("ii", "mlii", "dii", "i", "mli", "di")


class NoSuchLead(ReadError):
    """The error for a lead that a file lacks. Its arguments are the file, lead and channels."""

    def __str__(self) -> str:
        file, lead, channels = self.args
        return f"{file}: has no lead '{lead}'; its channels are {channels}"

    @property
    def channels(self) -> str:
        return str(self.args[-1])


@lru_cache(maxsize=256)
def is_ecg(name: str) -> bool:
    """Tells whether a channel's name is that of an ECG, in any of several languages.

    Args:
        name: The name as the file has it, such as `MLII` or `EKG (mV)`.

    Returns:
        True for an ECG or one of its leads, but not for what is derived from one, such as `ECG HR`.
    """
    if _DERIVED.search(fold_text(name).replace("_", " ")):
        return False
    named = _ECG_WORD.search(fold_text(name)) or re.match(
        rf"({LEAD_WORD})(\b|_?\d)", fold_text(name)
    )
    return bool(named or _LEAD_NAME.fullmatch(bare_name(name)))


def is_other_sensor(name: str) -> bool:
    return bool(_OTHER_SENSOR.search(fold_text(name).replace("_", " ")))


def rank_channels(
    file: str, names: Sequence[str], lead: Lead, stated: Sequence[bool | None] = ()
) -> list[int]:
    """Returns the place of the channel that was asked for, or else of every ECG, the best first.

    Lead II is best, then lead I. `stated` is what a reader knows of each channel's being an ECG.
    """
    if lead is not None:
        return [_find_channel(file, names, lead)]
    stated = stated or [None] * len(names)
    ecgs = [i for i, name in enumerate(names) if (is_ecg(name) if stated[i] is None else stated[i])]
    if ecgs:
        bare = _bare_names(names)
        return sorted(ecgs, key=lambda i: (*_PREFERRED, bare[i]).index(bare[i]))
    possible = [
        i
        for i, name in enumerate(names)
        if stated[i] is None and not is_other_sensor(name) and not _DERIVED.search(fold_text(name))
    ]
    if len(possible) == 1:
        return possible
    listed = list_channels(names)
    raise ReadError(
        f"{file}: cannot tell which channel is the ECG; pass --lead with one of {listed}"
    )


def _bare_names(names: Sequence[str]) -> list[str]:
    """Returns the bare names, with 1 to 3 read as I to III beside the augmented limb leads.

    Elsewhere, leads 1 to 3 may be any.
    """
    bare = list(map(bare_name, names))
    limbs = {"1": "i", "2": "ii", "3": "iii"} if {"avr", "avl", "avf"} & set(bare) else {}
    return [limbs.get(name, name) for name in bare]


def _find_channel(file: str, names: Sequence[str], lead: str | int) -> int:
    if not isinstance(lead, int):
        for wanted, spelt in (
            (fold_text(lead), list(map(fold_text, names))),
            (bare_name(lead), list(map(bare_name, names))),
            (bare_name(lead), _bare_names(names)),
        ):
            if wanted and wanted in spelt:
                return spelt.index(wanted)
    if str(lead).isdecimal():
        if int(lead) < len(names):
            return int(lead)
    else:
        # A part of one name, such as LL-RA in "ECG II (LL-RA)".
        part = re.compile(rf"(?<![^\W_]){re.escape(fold_text(str(lead)))}(?![^\W_])")
        holding = [i for i, name in enumerate(names) if part.search(fold_text(name))]
        if len(holding) == 1 and lead and bare_name(names[holding[0]]) != "-avr":
            return holding[0]
    raise NoSuchLead(file, lead, list_channels(names))


def list_channels(names: Sequence[str]) -> str:
    return ", ".join(f"{i}: {name}" if name else str(i) for i, name in enumerate(names[:16]))
