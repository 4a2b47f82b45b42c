"""WAV files, in which Hexoskin and sound-card amplifiers store an ECG."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np

import afx

_MOST_UNMAPPED_MB = 1000


@dataclass(frozen=True)
class Wav:
    """WAV with whole or floating-point samples. It names neither its channels nor their unit.

    The file is streamed, unless it has 24 bits or is cut short.
    """

    def recognises(self, source: afx.Source) -> bool:
        return bool(re.match(rb"(?s)(RIFF|RIFX|RF64).{4}WAVE", source.head))

    def read(self, source: afx.Source) -> list[afx.Contents]:
        fs, frames, told = _frames(source)
        frames = frames.reshape(len(frames), -1) if len(frames) else frames.reshape(0, 1)
        signals = (
            afx.Signal(
                afx.FileSamples(len(frames), partial(_cut, frames, place)),
                fs or None,
                warnings=told,
            )
            for place in range(frames.shape[1])
        )
        return [afx.ChannelSet([afx.Channel("", signal) for signal in signals])]


def _frames(source: afx.Source) -> tuple[int, afx.Array, list[str]]:
    from scipy.io import wavfile

    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            fs, frames = wavfile.read(source.path, mmap=True)
        except ValueError:
            source.require_size(_MOST_UNMAPPED_MB, "a WAV file of 24 bits, or one cut short")
            fs, frames = wavfile.read(source.path)
    is_cut = any("EOF" in str(warning.message) for warning in said)
    return fs, frames, ["is cut short; read what it holds"] if is_cut else []


def _cut(frames: afx.Array, place: int, start: int, stop: int) -> afx.Array:
    if isinstance(frames, np.memmap):
        # Reading through the map would leave all that was read counted as this process's memory.
        width, offset = frames.shape[1], frames.offset + start * frames.strides[0]
        count = (stop - start) * width
        return np.fromfile(str(frames.filename), frames.dtype, count, offset=offset)[place::width]
    return frames[start:stop, place]
