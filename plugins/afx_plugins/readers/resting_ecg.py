"""What the files of twelve-lead carts share: the leads' names, and strips of several lengths."""

from collections.abc import Sequence
from dataclasses import dataclass

import afx

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_SHORTEST_STRIP_S = 5.0  # The least that afx judges; a printout's columns last 2.5 s.


@dataclass(frozen=True)
class Strip:
    """Leads that were recorded together."""

    channels: list[afx.Channel]
    duration_s: float


def standard_lead(name: str) -> str | None:
    """The usual spelling of one of the twelve leads."""
    return next((lead for lead in TWELVE_LEADS if lead.upper() == name.strip().upper()), None)


def recordings(strips: Sequence[Strip]) -> list[afx.Contents]:
    """Each strip that is long enough to judge, or else the longest."""
    long = [strip for strip in strips if strip.duration_s >= _SHORTEST_STRIP_S]
    kept = long or [max(strips, key=lambda strip: strip.duration_s)]
    return [afx.ChannelSet(strip.channels) for strip in kept]
