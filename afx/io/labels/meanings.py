"""The rhythm labels that a table's own codes stand for."""

import re
from collections.abc import Iterable, Mapping, Sequence

from afx.data.labels import LABEL_BY_NAME, LABEL_TABLE, LABELS
from afx.data.leads import fold_text
from afx.data.snomed import snomed_label
from afx.errors import unknown
from afx.io.text_tables import first_few

IGNORE = "ignore"
"""The meaning of a code that says nothing of the rhythm, such as a change of the T wave."""
MEANINGS = (*LABELS, IGNORE)

_USUAL = {word: it.name for it in LABEL_TABLE for word in (it.name, *it.spellings)}
# Among the codes of one row, the first of these counts.
_PRECEDENCE = (*(it for it in LABELS if it != "normal"), "normal")
# The two digits before the last mark the identifier of a concept. pandas may have added `.0`.
_SNOMED = re.compile(r"([1-9]\d{2,14}[01]0\d)(\.0)?")
# More than the statements of PTB-XL or of the AHA. Beyond that, the column is free text.
_MOST_LISTED = 120


def label_named(cell: str) -> str:
    """Reads one of afx's labels, in any usual spelling."""
    if fold_text(cell) not in _USUAL:
        raise ValueError(f"unknown label '{cell}' (use {', '.join(LABELS)})")
    return _USUAL[fold_text(cell)]


class LabelMeanings:
    """What each code means: as `label_map` says, else as usual, else as `unknown_labels` says."""

    def __init__(self, label_map: Mapping[str, str], unknown_labels: str | None) -> None:
        for meaning in (*label_map.values(), unknown_labels or IGNORE):
            if meaning not in MEANINGS:
                raise unknown("label", meaning, MEANINGS)
        self.label_map, self.unknown_labels = label_map, unknown_labels
        self._mapped = {_override_key(code): meaning for code, meaning in label_map.items()}
        self._in_any_case = {key.lower(): meaning for key, meaning in self._mapped.items()}

    def label(self, cells: Iterable[str]) -> str:
        """Finds the one label of a row's cells. It is empty if they name no rhythm."""
        meanings, snomed = set(), []
        for code in self.codes(cells):
            if not self._given(code) and (found := _SNOMED.fullmatch(code)):
                snomed.append(int(found[1]))
            else:
                meanings.add(self._meaning(code) or self.unknown_labels)
        meanings |= {snomed_label(snomed)} if snomed else set()
        return next((label for label in _PRECEDENCE if label in meanings), "")

    def codes(self, cells: Iterable[str]) -> list[str]:
        """Splits cells into codes, also if they are written as a list or a dict of Python."""
        found = []
        for cell in filter(None, cells):
            bare = re.sub(r"(?<=['\"]): *[\d.]+|[\[\]{}'\"]", "", cell)
            for part in [cell] if self.knows(cell) else map(str.strip, re.split("[,;|+]", bare)):
                # Spaces part only known codes, or "no AF" would be AF.
                is_list = not self.knows(part) and all(map(self.knows, part.split()))
                found += part.split() if is_list else [part]
        return found

    def spelling(self, label: str, cells: Sequence[str]) -> str:
        """Finds how a table with these cells writes a label, or else how it can."""
        own = [code for code in self.codes(cells) if self.label([code]) == label]
        usual = [code for code in own if _USUAL.get(fold_text(code)) == label]
        # One of several codes, or a code for some other rhythm, would claim more than was seen.
        only = own if len(set(own)) == 1 and label != "other" else []
        for code in (*usual, *only, label, *LABEL_BY_NAME[label].spellings):
            if self.label([code]) == label and not self.doubts([*cells, code], True):
                return code
        raise ValueError(f"label_map leaves no way to write {label}")

    def knows(self, code: str) -> bool:
        return bool(self._meaning(code) or _SNOMED.fullmatch(code))

    def unknown_codes(self, cells: Iterable[str]) -> list[str]:
        return [code for code in dict.fromkeys(self.codes(cells)) if not self.knows(code)]

    def doubts(self, cells: Iterable[str], is_written_by_afx: bool) -> list[str]:
        """Lists what the user must settle about a table's codes, each with the override to type."""
        codes, doubts = list(dict.fromkeys(self.codes(cells))), []
        lacking = [] if self.unknown_labels else self.unknown_codes(codes)
        if lacking:
            doubts.append(
                f"afx does not know the labels {_quoted(lacking)}: add {_overrides(lacking[:3])} "
                "and so on, or dataset.unknown_labels=other for all that you do not name"
            )
        # Earlier releases wrote `af` into a table, whatever its own spelling was.
        own = [code for code in codes if code != "af" or not is_written_by_afx]
        if spellings := self._doubtful_spellings(own):
            doubts.append(
                f"{_quoted(spellings)} would each be AF, but some tables mean flutter by one of "
                f"them: add {_overrides(spellings)}"
            )
        if clashing := [code for code in codes if self._clashes(code)]:
            doubts.append(
                f"label_map has {_quoted(clashing)} only in capitals: add {_overrides(clashing)}"
            )
        return [*doubts, f"LABEL is one of {', '.join(MEANINGS)}"] if doubts else []

    def _doubtful_spellings(self, codes: list[str]) -> list[str]:
        spellings = {fold_text(code): code for code in codes if self._meaning(code) == "af"}
        guessed = [code for code in spellings.values() if not self._given(code)]
        is_doubtful = len(guessed) > 1 or ("AF" in guessed and len(spellings) > 1)
        return list(spellings.values()) if is_doubtful else []

    def _clashes(self, code: str) -> bool:
        """Tells whether afx's own label is in the table, and only `AF`, say, has a new meaning."""
        return code in LABELS and code not in self._mapped and self._meaning(code) != code

    def _meaning(self, code: str) -> str | None:
        return self._given(code) or _USUAL.get(fold_text(code))

    def _given(self, code: str) -> str | None:
        key = _override_key(code)
        return self._mapped.get(key) or self._in_any_case.get(key.lower())


def _override_key(code: str) -> str:
    """Spells a code in the letters that Hydra allows in a key: `AF?` becomes `AFu3f`."""
    key = re.sub(r"\W", lambda sign: f"u{ord(sign[0]):x}", "_".join(code.split()), flags=re.ASCII)
    return key if re.fullmatch(r"\D.*|0|[1-9]\d*", key) else f"_{key}"


def _quoted(codes: list[str]) -> str:
    return first_few([f"'{code[:40]}'" for code in codes], _MOST_LISTED)


def _overrides(codes: list[str]) -> str:
    return " ".join(f"+dataset.label_map.{_override_key(code)}=LABEL" for code in codes)
