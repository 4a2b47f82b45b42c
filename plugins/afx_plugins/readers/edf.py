"""EDF, EDF+ and BDF, read a slice at a time.

The header's patient and recording fields are never decoded. pyEDFlib is not used because it
refuses the files that Holters often leave: cut short, discontinuous or with non-ASCII headers.
edfio loads a BDF whole and maps an EDF, so memory would grow with the length of a recording.
"""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np

import afx
from afx_plugins.readers.wfdb_samples import int24

_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "low": 8,
    "high": 8,
    "digital_low": 8,
    "digital_high": 8,
    "filter": 80,
    "samples": 8,
}
_READ_BYTES = 1 << 24
_UNKNOWN_DATE = dt.date(1985, 1, 1)


@dataclass(frozen=True)
class _Layout:
    path: Path
    fields: dict[str, list[str]]
    """What the header says of each channel."""
    width: int
    """Bytes in a sample."""
    counts: list[int]
    """Each channel's samples in a data record."""
    records: int
    promised: int
    record_s: float
    has_pauses: bool
    started: dt.datetime | dt.time | None

    @property
    def notes(self) -> list[int]:
        labels = self.fields["label"]
        return [number for number, label in enumerate(labels) if label.endswith("DF Annotations")]

    @property
    def record_bytes(self) -> int:
        return self.width * sum(self.counts)

    def bytes_of(self, channel: int, first: int, stop: int) -> afx.Array:
        """(records, bytes) of one channel."""
        offset, parts = self.width * sum(self.counts[:channel]), []
        step = max(1, _READ_BYTES // self.record_bytes)
        for start in range(first, stop, step):
            size = (min(stop, start + step) - start) * self.record_bytes
            place = 256 * (len(self.counts) + 1) + start * self.record_bytes
            raw = np.fromfile(self.path, np.uint8, size, offset=place).reshape(
                -1, self.record_bytes
            )
            parts.append(raw[:, offset : offset + self.width * self.counts[channel]].copy())
        return np.concatenate(parts)


def _text(raw: bytes) -> str:
    try:
        return raw.decode().strip("\0 ")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip("\0 ")


def _number(text: str) -> float:
    value = float(text.replace(",", "."))
    if not np.isfinite(value):
        raise ValueError(text)
    return value


@dataclass(frozen=True)
class Edf:
    """EDF, EDF+ and BDF. Pauses in a discontinuous file are gaps."""

    priority: ClassVar[int] = 10

    def recognises(self, source: afx.Source) -> bool:
        start = source.head[:256]
        is_edf = start.startswith(b"0       ") and b"\n" not in start
        return is_edf or start.startswith(b"\xffBIOSEMI") or source.suffix in (".edf", ".bdf")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        with _parsing(source):
            layout = _layout(source)

        def signal(number: int) -> afx.Signal:
            with _parsing(source):
                return _signal(layout, number)

        channels = [
            afx.Channel(label, partial(signal, number))
            for number, label in enumerate(layout.fields["label"])
            if number not in layout.notes and layout.counts[number]
        ]
        if layout.records <= 0 or not channels or layout.record_s <= 0:
            raise source.error("holds no samples")
        return [afx.ChannelSet(channels)]


@contextmanager
def _parsing(source: afx.Source) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError, ZeroDivisionError):
        raise source.error("its EDF header is damaged or cut short") from None


def _layout(source: afx.Source) -> _Layout:
    with open(source.path, "rb") as file:
        head = file.read(256)
        promised, count = int(_text(head[236:244])), int(_text(head[252:256]))
        fields = {
            name: [_text(file.read(size)) for _ in range(count)] for name, size in _FIELDS.items()
        }
    width, counts = 3 if head[0] == 0xFF else 2, [int(text) for text in fields["samples"]]
    if min(counts) < 0:
        raise ValueError(counts)
    held = (source.path.stat().st_size - 256 * (count + 1)) // (width * sum(counts))
    record_s = _number(_text(head[244:252]))
    afx.require_duration(source.name, promised * record_s)
    return _Layout(
        path=source.path,
        fields=fields,
        width=width,
        counts=counts,
        records=min(held, promised) if promised > 0 else held,
        promised=promised,
        record_s=record_s,
        has_pauses=head[195:197] == b"+D",
        started=_start(_text(head[168:176]), _text(head[176:184])),
    )


def _start(date: str, time: str) -> dt.datetime | dt.time | None:
    """Years run from 1985. Its first day stands for a date that is unknown or was removed."""
    try:
        day, month, year, *of_day = map(int, re.findall(r"\d+", f"{date} {time}"))
        hour, minute, second = of_day
        start = dt.datetime(1985 + (year - 85) % 100, month, day, hour, minute, second)
    except ValueError:
        return None
    if start.date() != _UNKNOWN_DATE:
        return start
    return start.time() if any(of_day) else None


def _signal(layout: _Layout, number: int) -> afx.Signal:
    low, high, digital_low, digital_high = (
        _number(layout.fields[name][number])
        for name in ("low", "high", "digital_low", "digital_high")
    )
    each, unit, warnings = layout.counts[number], layout.fields["unit"][number], []
    if low == high or digital_low == digital_high:
        warnings.append(
            "the header gives the lead equal limits, so its counts are read as they are"
        )
        gain, low, digital_low, unit = 1.0, 0.0, 0.0, ""
    else:
        gain = (high - low) / (digital_high - digital_low)
    if layout.records < layout.promised:
        warnings.append(
            f"the header promises {layout.promised * layout.record_s:g} s, "
            f"but the file ends at {layout.records * layout.record_s:g} s"
        )

    def read(start: int, stop: int) -> afx.Array:
        raw = layout.bytes_of(number, start // each, -(-stop // each))
        digital = int24(raw.reshape(-1, 3)) if layout.width == 3 else raw.view("<i2").ravel()
        return np.asarray((digital[start % each :][: stop - start] - digital_low) * gain + low)

    gaps = _pauses(layout, each) if layout.notes and layout.has_pauses else []
    samples = afx.FileSamples(layout.records * each, read)
    return afx.Signal(
        samples, round(each / layout.record_s, 6), unit, gaps, warnings, layout.started
    )


def _pauses(layout: _Layout, each: int) -> list[tuple[int, int]]:
    """In a discontinuous file, each data record's first annotation is its time."""
    rows = layout.bytes_of(layout.notes[0], 0, layout.records)
    onsets_s = np.array(
        [_number(re.split(rb"[\x14\x15]", row.tobytes())[0].decode("latin-1")) for row in rows]
    )
    missing = np.rint((np.diff(onsets_s) / layout.record_s - 1) * each)
    return [((int(i) + 1) * each, int(missing[i])) for i in np.flatnonzero(missing > 0)]
