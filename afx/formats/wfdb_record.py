"""A WFDB record, in one segment or several."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record
from afx.errors import ReadError
from afx.formats.channels import Lead, choose_channel, millivolts_per
from afx.formats.limits import require_duration
from afx.formats.samples import FileSamples
from afx.formats.wfdb_header import Header, read_header
from afx.formats.wfdb_samples import channel_samples, signal_file

_NULL_SEGMENT = "~"


def header_of(path: Path) -> Path | None:
    """The header of the record that this header, signal file or bare name belongs to."""
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return path
    stems = [path.stem] if suffix in (".dat", ".mat", ".atr", ".qrs") else []
    stems += [path.name] if path.name and not os.path.isfile(path) else []
    headers = (path.with_name(stem + ending) for stem in stems for ending in (".hea", ".HEA"))
    return next((header for header in headers if os.path.isfile(header)), None)


def member_files(path: Path) -> tuple[Path, ...]:
    """The header, then its segments' headers and every signal file."""
    files = [path]
    with suppress(ReadError):
        header = read_header(path)
        for part in filter(None, [header, *(_segment(header, n) for n, _ in header.segments)]):
            files += [part.path, *filter(None, (signal_file(part, c) for c in part.channels))]
    return tuple(dict.fromkeys(files))


def open_wfdb(path: Path, fs: float | None, lead: Lead) -> Record:
    header = read_header(path)
    frame_rate = header.fs or fs
    if frame_rate is None:
        raise ReadError(f"{path}: states no sampling rate; pass --fs")
    frames = header.frames or sum(length for _, length in header.segments)
    require_duration(path, frames / frame_rate)
    parts = [_segment(header, name) for name, _ in header.segments]
    layout = next((part for part in parts if part), header)
    if not layout.channels:
        raise ReadError(f"{path}: the record has no signal")
    number = choose_channel(path, [channel.name for channel in layout.channels], lead)
    channel = layout.channels[number]
    rate = frame_rate * channel.per_frame if header.fs else frame_rate
    if header.segments:
        samples, warnings = _joined(header, parts, layout, number)
    else:
        samples, warnings = channel_samples(header, number), []
        if len(samples) < (frames - channel.skew) * channel.per_frame:
            warnings.append(
                f"{path.stem}: the header promises {frames / frame_rate:g} s, "
                f"but the signal file ends at {len(samples) / rate:g} s"
            )
    if millivolts_per(channel.unit) is None:
        warnings.append(f"{path.stem}: the unit '{channel.unit}' is no voltage; read as mV")
    return Record(samples, rate, lead=channel.name or None, warnings=tuple(warnings))


def _segment(header: Header, name: str) -> Header | None:
    if name == _NULL_SEGMENT:
        return None
    if not name.isprintable():
        raise ReadError(f"{header.path}: not a valid WFDB header")
    return read_header(header.path.parent / f"{Path(name).name}.hea")


def _joined(
    header: Header, parts: list[Header | None], layout: Header, number: int
) -> tuple[FileSamples, list[str]]:
    """The segments end to end; where one lacks the channel, there is a gap."""
    channel, variable_layout = layout.channels[number], header.segments[0][1] == 0
    pieces, warnings, position = [], [], 0
    for part, (name, frames) in zip(parts, header.segments, strict=True):
        names = [other.name for other in part.channels] if part else []
        length = frames * channel.per_frame
        if part and length and (channel.name in names if variable_layout else number < len(names)):
            samples = channel_samples(
                part, names.index(channel.name) if variable_layout else number
            )
            pieces.append((position, min(length, len(samples)), samples))
            if len(samples) < length:
                warnings.append(
                    f"{header.path.stem}: segment {name} is cut short; the rest is a gap"
                )
        position += length
    require_duration(header.path, position / channel.per_frame / (header.fs or 1000))

    def read(start: int, stop: int) -> Array:
        signal = np.full(stop - start, np.nan)
        for begins, length, samples in pieces:
            low, high = max(start, begins), min(stop, begins + length)
            if low < high:
                signal[low - start : high - start] = samples[low - begins : high - begins]
        return signal

    return FileSamples(position, read), warnings
