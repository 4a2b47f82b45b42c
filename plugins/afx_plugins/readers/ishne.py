from __future__ import annotations

import datetime as dt
import struct
from dataclasses import dataclass
from functools import partial

import numpy as np

import afx
from afx_plugins.readers.resting_ecg import TWELVE_LEADS

_FIXED_BYTES = 522
_MOST_LEADS = 12
_LEAD_FAULT = -32768
_LEAD_NAMES = dict(enumerate(("X", "Y", "Z", *TWELVE_LEADS, "ES", "AS", "AI"), start=2))


@dataclass(frozen=True)
class Ishne:
    """The ISHNE 1.0 format of Holter recordings, streamed.

    Writers differ on whether the header counts the samples of one lead or of all, so the file's
    size decides. The value -32768 marks a lead fault, and is a gap. The layout rests on
    descriptions of the standard (Badilini, 1998), not on a real file.
    """

    def recognises(self, source: afx.Source) -> bool:
        return source.head.startswith(b"ISHNE1.0")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        header = _Header.of(source)
        channels = [
            afx.Channel(
                _LEAD_NAMES.get(code, f"ECG {lead + 1}"), _signal(source, header, lead), is_ecg=True
            )
            for lead, code in enumerate(header.lead_codes)
        ]
        return [afx.ChannelSet(channels)]


@dataclass(frozen=True)
class _Header:
    promised_samples: int
    data_offset: int
    lead_codes: tuple[int, ...]
    resolutions_nv: tuple[int, ...]
    fs: int
    started: dt.datetime | None

    @classmethod
    def of(cls, source: afx.Source) -> _Header:
        if len(source.head) < _FIXED_BYTES:
            raise source.error("ends within its ISHNE header")

        def field(layout: str, offset: int) -> tuple[int, ...]:
            return struct.unpack_from("<" + layout, source.head, offset)

        (leads,) = field("h", 156)
        if not 1 <= leads <= _MOST_LEADS:
            raise source.error(f"its header gives {leads} leads; ISHNE holds 1 to {_MOST_LEADS}")
        free_text_bytes, samples, _, data_offset = field("4I", 10)
        if data_offset < _FIXED_BYTES:  # Left unset: the samples follow the free text.
            data_offset = _FIXED_BYTES + free_text_bytes
        return cls(
            promised_samples=samples,
            data_offset=data_offset,
            lead_codes=field(f"{leads}h", 158),
            resolutions_nv=field(f"{leads}h", 206),
            fs=field("H", 272)[0],
            started=_start(field("3h", 138), field("3h", 150)),
        )


def _start(date: tuple[int, ...], time: tuple[int, ...]) -> dt.datetime | None:
    (day, month, year), (hour, minute, second) = date, time
    try:
        return dt.datetime(year, month, day, hour, minute, second)
    except ValueError:  # Writers leave zeros or -9 where they do not know it.
        return None


def _signal(source: afx.Source, header: _Header, lead: int) -> afx.Signal:
    leads = len(header.lead_codes)
    length = (source.path.stat().st_size - header.data_offset) // (2 * leads)
    if length <= 0:
        raise source.error("ends before its first sample")
    agrees = header.promised_samples in (0, length, length * leads)
    told = f"its header promises {header.promised_samples:,} samples; read the {length:,} it holds"
    resolution_nv = header.resolutions_nv[lead]
    scale, unit = (resolution_nv, "nV") if resolution_nv > 0 else (1, "counts")
    samples = afx.FileSamples(length, partial(_samples, source, header, lead, scale))
    warnings = () if agrees else (told,)
    return afx.Signal(samples, header.fs or None, unit, warnings=warnings, started=header.started)


def _samples(
    source: afx.Source, header: _Header, lead: int, scale: float, start: int, stop: int
) -> afx.Array:
    leads = len(header.lead_codes)
    offset = header.data_offset + 2 * leads * start
    counts = np.fromfile(source.path, "<i2", leads * (stop - start), offset=offset)[lead::leads]
    return np.where(counts == _LEAD_FAULT, np.nan, counts * float(scale))
