"""EDF, EDF+ and BDF, read a slice at a time.

The header's patient and recording fields are never decoded. pyEDFlib is not used because it
refuses the files that Holters often leave: cut short, discontinuous or with non-ASCII headers.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record
from afx.errors import ReadError
from afx.formats.channels import Lead, choose_channel, millivolts_per
from afx.formats.limits import MOST_CHANNELS, require_duration
from afx.formats.samples import FileSamples, with_gaps
from afx.formats.wfdb_samples import int24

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


@dataclass(frozen=True)
class _Layout:
    path: Path
    width: int
    """Bytes in a sample."""
    counts: list[int]
    """Each channel's samples in a data record."""
    records: int

    @property
    def record_bytes(self) -> int:
        return self.width * sum(self.counts)

    def bytes_of(self, channel: int, first: int, stop: int) -> Array:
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


def open_edf(path: Path, lead: Lead) -> Record:
    try:
        return _open(path, lead)
    except (ValueError, OverflowError, ZeroDivisionError):
        raise ReadError(f"{path}: its EDF header is damaged or cut short") from None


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


def _open(path: Path, lead: Lead) -> Record:
    with open(path, "rb") as file:
        head = file.read(256)
        promised, record_s, count = (
            int(_text(head[236:244])),
            _number(_text(head[244:252])),
            int(_text(head[252:256])),
        )
        if not 0 < count <= MOST_CHANNELS:
            raise ReadError(f"{path}: claims {count:,} channels; the limit is {MOST_CHANNELS:,}")
        fields = {
            name: [_text(file.read(size)) for _ in range(count)] for name, size in _FIELDS.items()
        }
    require_duration(path, promised * record_s)
    width, counts = 3 if head[0] == 0xFF else 2, [int(text) for text in fields["samples"]]
    if min(counts) < 0:
        raise ValueError(counts)
    held = (path.stat().st_size - 256 * (count + 1)) // (width * sum(counts))
    layout = _Layout(path, width, counts, min(held, promised) if promised > 0 else held)
    notes = [i for i, label in enumerate(fields["label"]) if label.endswith("DF Annotations")]
    channels = [i for i in range(count) if i not in notes and counts[i]]
    if layout.records <= 0 or not channels or record_s <= 0:
        raise ReadError(f"{path}: holds no samples")
    number = channels[choose_channel(path, [fields["label"][i] for i in channels], lead)]
    low, high, digital_low, digital_high = (
        _number(fields[name][number]) for name in ("low", "high", "digital_low", "digital_high")
    )
    gain, each = (high - low) / (digital_high - digital_low), counts[number]
    to_mv = millivolts_per(fields["unit"][number]) or 1.0

    def read(start: int, stop: int) -> Array:
        raw = layout.bytes_of(number, start // each, -(-stop // each))
        digital = int24(raw.reshape(-1, 3)) if width == 3 else raw.view("<i2").ravel()
        return np.asarray(
            ((digital[start % each :][: stop - start] - digital_low) * gain + low) * to_mv
        )

    gaps = _pauses(layout, notes[0], record_s, each) if notes and head[195:197] == b"+D" else []
    require_duration(path, sum(length for _, length in gaps) * record_s / each)
    cut = f"{path.stem}: the header promises {promised * record_s:g} s, "
    cut += f"but the file ends at {held * record_s:g} s"
    samples = with_gaps(FileSamples(layout.records * each, read), gaps)
    return Record(
        samples,
        round(each / record_s, 6),
        lead=fields["label"][number],
        warnings=(cut,) * (held < promised),
    )


def _pauses(layout: _Layout, notes: int, record_s: float, each: int) -> list[tuple[int, int]]:
    """In a discontinuous file, each data record's first annotation is its time."""
    rows = layout.bytes_of(notes, 0, layout.records)
    onsets_s = np.array(
        [_number(re.split(rb"[\x14\x15]", row.tobytes())[0].decode("latin-1")) for row in rows]
    )
    missing = np.rint((np.diff(onsets_s) / record_s - 1) * each)
    return [((int(i) + 1) * each, int(missing[i])) for i in np.flatnonzero(missing > 0)]
