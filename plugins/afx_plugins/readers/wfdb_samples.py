"""One channel of a WFDB signal file, read a slice at a time."""

from functools import partial
from pathlib import Path

import numpy as np

import afx

_BITS = {16: 16, 61: 16, 160: 16, 80: 8, 212: 12, 24: 24, 32: 32}
_TYPES = {16: ("<i2", 0), 61: (">i2", 0), 160: ("<u2", 1 << 15), 80: ("u1", 1 << 7), 32: ("<i4", 0)}
_RARE_FORMATS = (8, 310, 311, 508, 516, 524)


def signal_file(header: afx.WfdbHeader, number: int) -> Path | None:
    """The channel's file, also where the header omits its extension or differs in case."""
    folder, name = header.path.parent, Path(header.channels[number].file.replace("\\", "/")).name
    names = [name, f"{name}.mat", f"{name}.dat"]
    for candidate in names:
        if "\0" not in candidate and len(candidate) < 250 and (folder / candidate).is_file():
            return folder / candidate
    lowered = {candidate.lower() for candidate in names}
    return next((p for p in folder.iterdir() if p.name.lower() in lowered and p.is_file()), None)


def channel_samples(header: afx.WfdbHeader, number: int) -> afx.FileSamples:
    """As much of the channel as the file holds, up to the header's length."""
    channel = header.channels[number]
    path = signal_file(header, number)
    if path is None:
        raise afx.ReadError(f"{header.path}: its signal file {channel.file} is missing")
    if channel.format in _RARE_FORMATS and header.frames:
        length = header.frames * channel.per_frame
        return afx.FileSamples(length, partial(_read_with_wfdb, header, number))
    if channel.format not in _BITS:
        raise afx.ReadError(f"{header.path}: signal format {channel.format} is not supported")
    neighbours = [i for i, other in enumerate(header.channels) if other.file == channel.file]
    frame = sum(header.channels[i].per_frame for i in neighbours)
    place = sum(header.channels[i].per_frame for i in neighbours if i < number)
    stored = max(0, path.stat().st_size - channel.offset) * 8 // _BITS[channel.format] // frame
    frames = min(header.frames or stored, max(0, stored - channel.skew))
    if not frames:
        raise afx.ReadError(f"{header.path}: its signal file {path.name} holds no samples")

    def read(start: int, stop: int) -> afx.Array:
        first, last = start // channel.per_frame, -(-stop // channel.per_frame)
        counts = _decode(
            path,
            channel.format,
            channel.offset,
            (first + channel.skew) * frame,
            (last - first) * frame,
        )
        counts = counts.reshape(-1, frame)[:, place : place + channel.per_frame].ravel()
        counts = counts[start - first * channel.per_frame :][: stop - start]
        signal = (counts - float(channel.baseline)) / channel.gain
        signal[counts == -(1 << _BITS[channel.format] - 1)] = np.nan
        return np.asarray(signal)

    return afx.FileSamples(frames * channel.per_frame, read)


def _decode(path: Path, format: int, offset: int, first: int, count: int) -> afx.Array:
    """`count` stored integers, from the `first` on."""
    bits = _BITS[format]
    lead_in = first % 2 if bits == 12 else 0
    size = -(-(count + lead_in) * bits // 8)
    with open(path, "rb") as file:
        file.seek(offset + (first - lead_in) * bits // 8)
        raw = file.read(size)
    if format in _TYPES:
        kind, zero = _TYPES[format]
        counts = np.frombuffer(raw, kind)
        return counts.astype(np.int32) - zero if zero else counts
    triples = np.frombuffer(raw + bytes(-len(raw) % 3), np.uint8).reshape(-1, 3)
    if bits == 24:
        return int24(triples)
    low, shared, high = triples.astype(np.int16).T
    pairs = np.column_stack([low | shared << 8, high | shared >> 4 << 8])
    # Shifting up and back drops the top four bits and extends the sign.
    return np.asarray((pairs << 4 >> 4).ravel()[lead_in : lead_in + count])


def int24(triples: afx.Array) -> afx.Array:
    """Little-endian signed integers from (..., 3) bytes."""
    wide = triples.astype(np.int32)
    return np.asarray((wide[..., 0] << 8 | wide[..., 1] << 16 | wide[..., 2] << 24) >> 8)


def _read_with_wfdb(header: afx.WfdbHeader, number: int, start: int, stop: int) -> afx.Array:
    import wfdb

    channel = header.channels[number]
    # Format 8 stores differences, so it can only be read from the beginning.
    first = 0 if channel.format == 8 else start // channel.per_frame
    last = -(-stop // channel.per_frame)
    name = str(header.path.absolute().with_suffix(""))
    record = wfdb.rdrecord(name, first, last, channels=[number], smooth_frames=False)
    signal = record.e_p_signal[0][start - first * channel.per_frame :][: stop - start]
    return np.asarray(signal)
