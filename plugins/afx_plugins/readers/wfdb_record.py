"""A WFDB record, in one segment or several, or with beats alone."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np

import afx
from afx_plugins.readers.wfdb_samples import channel_samples, signal_file

_NULL_SEGMENT = "~"
# Corrected beats come before a detector's.
_ANNOTATORS = (".atr", ".qrsc", ".qrs", ".ecg")
# What the format assumes for annotations where neither they nor the header state a rate.
_DEFAULT_HZ = 250.0


@dataclass(frozen=True)
class Wfdb:
    """PhysioNet's WFDB records, by their header, signal file or bare name.

    Segments are joined. A record without a signal gives the beats of its .atr, .qrsc, .qrs or .ecg.
    """

    priority: ClassVar[int] = 10

    def recognises(self, source: afx.Source) -> bool:
        return source.suffix == ".hea"

    def read(self, source: afx.Source) -> list[afx.Contents]:
        header = afx.read_header(source.path)
        parts = [_segment(header, name) for name, _ in header.segments]
        layout = next((part for part in parts if part), header)
        numbers = range(len(layout.channels))
        has_signal = parts or any(signal_file(header, number) for number in numbers)
        if not has_signal and (beats := _annotated_beats(header)):
            return [beats]
        if not layout.channels:
            raise source.error("the record has neither a signal nor annotated beats")
        signal = partial(_joined, header, parts, layout) if parts else partial(_whole, header)
        channels = [afx.Channel(layout.channels[n].name, partial(signal, n)) for n in numbers]
        return [afx.ChannelSet(channels)]

    def companions(self, source: afx.Source) -> list[Path]:
        files: list[Path | None] = []
        with suppress(afx.ReadError):
            header = afx.read_header(source.path)
            for part in filter(None, [header, *(_segment(header, n) for n, _ in header.segments)]):
                files += [part.path, *(signal_file(part, n) for n in range(len(part.channels)))]
        return list(dict.fromkeys(filter(None, [*files, *_annotation_files(source.path)])))


def _annotation_files(header: Path) -> list[Path]:
    return [path for path in map(header.with_suffix, _ANNOTATORS) if path.is_file()]


def _annotated_beats(header: afx.WfdbHeader) -> afx.BeatList | None:
    for path in _annotation_files(header.path):
        beats_s = afx.read_annotations(path, header.fs or _DEFAULT_HZ).beats_s
        if len(beats_s):
            told = f"its signal file is missing; read the beats of {path.name}"
            return afx.BeatList(beats_s, (), [told] if header.channels else [], header.started)
    return None


def _segment(header: afx.WfdbHeader, name: str) -> afx.WfdbHeader | None:
    if name == _NULL_SEGMENT:
        return None
    if not name.isprintable():
        raise afx.ReadError(f"{header.path}: not a valid WFDB header")
    return afx.read_header(header.path.parent / f"{Path(name).name}.hea")


def _whole(header: afx.WfdbHeader, number: int) -> afx.Signal:
    channel, samples = header.channels[number], channel_samples(header, number)
    fs, warnings = header.fs and header.fs * channel.per_frame, []
    promised = ((header.frames or 0) - channel.skew) * channel.per_frame
    if len(samples) < promised and fs:
        warnings.append(
            f"the header promises {promised / fs:g} s, "
            f"but the signal file ends at {len(samples) / fs:g} s"
        )
    return afx.Signal(samples, fs, channel.unit, warnings=warnings, started=header.started)


def _joined(
    header: afx.WfdbHeader, parts: list[afx.WfdbHeader | None], layout: afx.WfdbHeader, number: int
) -> afx.Signal:
    """The segments end to end; where one lacks the channel, there is a gap."""
    channel, variable_layout = layout.channels[number], header.segments[0][1] == 0
    pieces, warnings, position = [], [], 0
    for part, (name, frames) in zip(parts, header.segments, strict=True):
        names = [other.name for other in part.channels] if part else []
        length = frames * channel.per_frame
        if part and length and (channel.name in names if variable_layout else number < len(names)):
            own = names.index(channel.name) if variable_layout else number
            samples = channel_samples(part, own)
            # Each segment states its own unit.
            scale = (afx.millivolts_per(part.channels[own].unit) or 1.0) / (
                afx.millivolts_per(channel.unit) or 1.0
            )
            pieces.append((position, min(length, len(samples)), samples, scale))
            if len(samples) < length:
                warnings.append(f"segment {name} is cut short; the rest is a gap")
        position += length

    def read(start: int, stop: int) -> afx.Array:
        signal = np.full(stop - start, np.nan)
        for begins, length, samples, scale in pieces:
            low, high = max(start, begins), min(stop, begins + length)
            if low < high:
                signal[low - start : high - start] = samples[low - begins : high - begins] * scale
        return signal

    fs = header.fs and header.fs * channel.per_frame
    samples = afx.FileSamples(position, read)
    return afx.Signal(samples, fs, channel.unit, warnings=warnings, started=header.started)
