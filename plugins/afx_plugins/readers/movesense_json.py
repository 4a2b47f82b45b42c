"""The JSON of Movesense's apps and data logger."""

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import afx

_LIST = r"\s*:\s*\[[-+\d.eE,\s]*\]"
_STAMP = r'"Timestamp"\s*:\s*[\d.]+'
_ECG_PACKET = re.compile(
    rf'\{{\s*(?:{_STAMP}\s*,\s*"Samples"{_LIST}|"Samples"{_LIST}\s*,\s*{_STAMP})\s*\}}'
)
_RR_PACKET = re.compile(rf'\{{[^{{}}]{{0,200}}"rrData"{_LIST}[^{{}}]{{0,200}}\}}')
_IN_MILLIVOLTS = re.compile(r"ECG(\\?/\d+\\?/)?mV", re.IGNORECASE)
_MILLIVOLTS_PER_COUNT = 0.000381469726563
_CHUNK_CHARACTERS = 1 << 20
_LONGEST_PACKET = 1 << 14
_PACKETS_IN_A_BLOCK = 4096


@dataclass(frozen=True)
class MovesenseJson:
    """Movesense's JSON: packets of ECG samples with a time stamp each, or packets of RR intervals.

    The Showcase app, the data logger and the mobile library wrap the same packets differently, in
    one document or one to a line. So the packets are picked out wherever they stand, and a log that
    was cut off is read to its last whole one. The stamps give the rate and the lost packets. Counts
    become mV at 0.381 µV each.

    The layouts follow the source of Movesense's own programs, not real files.
    """

    def recognises(self, source: afx.Source) -> bool:
        if not source.lines or not source.lines[0].lstrip().startswith(("{", "[")):
            return False
        head = "".join(source.lines)
        return _repeats(_ECG_PACKET, head) or ('"rrData"' in head and _repeats(_RR_PACKET, head))

    def read(self, source: afx.Source) -> list[afx.Contents]:
        head = "".join(source.lines)
        if not _repeats(_ECG_PACKET, head):
            intervals_ms = [
                rr for packet in _packets(source, _RR_PACKET) for rr in packet["rrData"]
            ]
            return [afx.BeatList.of_intervals(np.array(intervals_ms) / 1000)]
        fractions = any(
            v % 1 for it in _ECG_PACKET.findall(head) for v in json.loads(it)["Samples"]
        )
        to_mv = 1.0 if fractions or _IN_MILLIVOLTS.search(head) else _MILLIVOLTS_PER_COUNT

        def blocks(places: list[int]) -> Iterator[afx.Array]:
            packets = (packet for packet in _packets(source, _ECG_PACKET) if packet["Samples"])
            while some := list(itertools.islice(packets, _PACKETS_IN_A_BLOCK)):
                yield _stamps_and_samples(some, to_mv)[:, places]

        grid = afx.Grid(source, [afx.Column("time", "ms"), afx.Column("ECG", "mV")], blocks)
        return [afx.ChannelSet([grid.channel(1, time=0, time_unit="ms")])]


def _repeats(packet: re.Pattern[str], text: str) -> bool:
    """One list of samples with a stamp could be anyone's JSON."""
    first = packet.search(text)
    return bool(first and packet.search(text, first.end()))


def _packets(source: afx.Source, packet: re.Pattern[str]) -> Iterator[dict[str, Any]]:
    with source.text() as text:
        rest = ""
        while chunk := text.read(_CHUNK_CHARACTERS):
            chunk, done = rest + chunk, 0
            for match in packet.finditer(chunk):
                yield json.loads(match[0])
                done = match.end()
            rest = chunk[done:][-_LONGEST_PACKET:]


def _stamps_and_samples(packets: list[dict[str, Any]], to_mv: float) -> afx.Array:
    """Two columns. A stamp stands beside the first sample of its packet only."""
    samples = np.array([sample for packet in packets for sample in packet["Samples"]], float)
    firsts = np.cumsum([0, *(len(packet["Samples"]) for packet in packets[:-1])])
    stamps = np.full(len(samples), np.nan)
    stamps[firsts] = [packet["Timestamp"] for packet in packets]
    return np.column_stack([stamps, samples * to_mv])
