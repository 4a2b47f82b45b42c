"""Logs in which each line is one sensor's packet, as in `ECG: [471, 579, 591]`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

import afx
from afx_plugins.readers.export_text import number

_PACKET = re.compile(r"\s*([^\W\d][\w -]{0,30}?)\s*[:=]\s*\[([^\[\]]*)\]\W*")
_FEWEST_PACKETS = 3
_PACKETS_IN_A_BLOCK = 4096
_NO_STAMPS = "its packets have no time stamps, so any that were lost go unnoticed"


@dataclass(frozen=True)
class TaggedLines:
    """Lines such as `ECG: [471, 579]` among those of other sensors. It needs `--fs`.

    The packets of each tag that names an ECG are joined end to end.
    """

    def recognises(self, source: afx.Source) -> bool:
        return bool(_ecg_tags(source))

    def read(self, source: afx.Source) -> list[afx.Contents]:
        return [partial(_recording, source)]


def _recording(source: afx.Source) -> afx.ChannelSet:
    afx.note(_NO_STAMPS)
    return afx.ChannelSet([_channel(source, tag) for tag in _ecg_tags(source)])


def _ecg_tags(source: afx.Source) -> list[str]:
    tags = [found[1] for found in map(_PACKET.fullmatch, source.lines[:200]) if found]
    return [
        it for it in dict.fromkeys(tags) if afx.is_ecg(it) and tags.count(it) >= _FEWEST_PACKETS
    ]


def _channel(source: afx.Source, tag: str) -> afx.Channel:
    def blocks(places: list[int]) -> Iterator[afx.Array]:
        with source.text() as text:
            packets = (it[2] for it in map(_PACKET.fullmatch, text) if it and it[1] == tag)
            while some := list(islice(packets, _PACKETS_IN_A_BLOCK)):
                cells = " ".join(some).replace(",", " ").split()
                yield np.array(list(map(number, cells)))[:, None]

    return afx.Grid(source, [afx.Column(tag)], blocks).channel(0)
