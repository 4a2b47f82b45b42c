"""One label from the several diagnoses of a twelve-lead record."""

from collections.abc import Set
from dataclasses import dataclass


@dataclass(frozen=True)
class Vocabulary:
    """The codes of one coding system that bear on the rhythm."""

    af: Set[object]
    flutter: Set[object]
    junctional: Set[object]
    sinus: Set[object]
    not_plain_sinus: Set[object]

    def label(self, codes: Set[object]) -> str | None:
        if not codes:
            return None
        if codes & self.af:
            return "af"
        if codes & self.flutter:
            return "flutter"
        if codes & self.junctional:
            return "junctional"
        return "normal" if codes & self.sinus and not codes & self.not_plain_sinus else "other"
