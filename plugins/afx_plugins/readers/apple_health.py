"""Apple Health's ECG files, alone or in the export that holds them."""

import itertools
import re
from dataclasses import dataclass
from functools import partial

import numpy as np

import afx
from afx_plugins.readers.export_text import number, unread_samples

_LONGEST_HEADER = 30
_LARGEST_MB = 20
_PLAIN = str.maketrans(";\t", ",,", '" \r\x1a\u00a0\u202f\u200e\u200f’')
_SAMPLE = re.compile(r"[-−+]?\d[\d.,]*")
_RATE = re.compile(r"\D*(\d{3}(?:[.,]\d+)?)[^\d.,]\D*")
_WATCH = re.compile(r"Watch\d+,\d+")
_EXPORT = re.compile(r"(^|/)(apple_health_export/|export_cda\.xml$|electrocardiograms/ecg_)")
_RECORDING = re.compile(r"(^|/)electrocardiograms/[^./][^/]*\.csv$")


@dataclass(frozen=True)
class _Header:
    fs: float
    first_sample: int


@dataclass(frozen=True)
class AppleHealth:
    """Apple Watch ECG from the Health app, in any language: one CSV file, or all of export.zip.

    The header's words are translated but their order is fixed: it ends with the rate, the lead and
    the unit. Only the rate is taken from it. Of export.zip, only the folder electrocardiograms is
    unpacked, and its recordings come in the order of their dates.

    The English layout follows a real file. The translated ones follow descriptions.
    """

    def recognises(self, source: afx.Source) -> bool:
        return any(map(_EXPORT.search, source.members)) or _header(source.lines) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        header = _header(source.lines)
        if header is None:
            return [*source.unpack(_recordings(source))]
        source.require_size(_LARGEST_MB, "an Apple Watch ECG")
        return [afx.ChannelSet([afx.Channel("Lead I", partial(_signal, source, header))])]


def _signal(source: afx.Source, header: _Header) -> afx.Signal:
    with source.text() as text:
        body = "".join(itertools.islice(text, header.first_sample, None))
    # A spreadsheet takes 53,036 for two cells, and saves them with its own separator.
    body = re.sub(r",+$", "", body.translate(_PLAIN), flags=re.MULTILINE).strip()
    grouping = "," if body.count(".") > body.count(",") else "."
    rows = body.replace(grouping, "").split("\n")
    samples = np.fromiter(map(number, rows if any(rows[1::2]) else rows[::2]), float)
    return afx.Signal(samples, header.fs, "uV", warnings=unread_samples(samples))


def _header(lines: list[str]) -> _Header | None:
    values: list[str] = []
    for first, line in enumerate(lines[:_LONGEST_HEADER]):
        if _SAMPLE.fullmatch(line[:100].translate(_PLAIN)) and len(values) >= 3:
            rate_cell, _lead, unit = values[-3:]
            rate = _RATE.fullmatch(rate_cell)
            # People who share a file often cut the lines about themselves and their watch.
            from_apple = any(map(_WATCH.search, values)) or "hertz" in rate_cell.lower()
            # µV in any script, or what a wrong code page has left of it.
            in_microvolts = not unit.isascii() or unit in ("uV", "?V")
            known = from_apple and in_microvolts
            return _Header(number(rate[1]), first) if rate and known else None
        key, *value = re.split("[,;\t]", line[:200], maxsplit=1)
        if key.strip('" '):
            values.append("".join(value).strip('",;\t ').replace('"', ""))
    return None


def _recordings(export: afx.Source) -> list[str]:
    names = list(filter(_RECORDING.search, export.members))
    if not names:
        raise afx.NoEcg(f"{export.name}: is an Apple Health export without any ECG")
    # A day's later recordings end in _1, _2 and so on, to beyond _10.
    return sorted(names, key=lambda name: [int(digits) for digits in re.findall(r"\d+", name)])
