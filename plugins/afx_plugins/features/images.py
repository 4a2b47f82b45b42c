"""Pictures of a segment's frequencies over time, for a network."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pywt
from pydantic import Field, PositiveFloat
from scipy.signal import get_window

import afx

# After scaling, QRS complexes reach about 1 and f-waves a few hundredths. The logarithm bends here.
_FAINT = 0.02


@dataclass(frozen=True, kw_only=True)
class Image(ABC):
    frequencies: Annotated[int, Field(ge=2, le=512)] = 24
    """The image's height. A 2-D network needs the same number as its `image_height`."""
    low_hz: PositiveFloat = 1.0
    high_hz: PositiveFloat = 32.0
    step_s: PositiveFloat = 0.04
    """The time from one column to the next."""

    def __post_init__(self) -> None:
        if self.low_hz >= self.high_hz:
            raise ValueError("low_hz must lie below high_hz")

    @property
    @abstractmethod
    def frequencies_hz(self) -> afx.Array:
        """Of each row, rising."""

    @abstractmethod
    def amplitudes(self, signals: afx.Array, fs: float, edges: afx.Array) -> afx.Array:
        """(segments, columns, frequencies). Each column lies between two of these samples."""

    def extract(self, batch: afx.Batch) -> afx.Columns:
        if self.high_hz > batch.fs / 2:
            raise afx.Unsuitable(f"a rate of {batch.fs:g} Hz cannot hold high_hz={self.high_hz:g}")
        signals = batch.signal - np.median(batch.signal, axis=1, keepdims=True)
        signals /= np.percentile(np.abs(signals), 98, axis=1, keepdims=True).clip(1e-9)
        samples = signals.shape[1]
        columns = int(np.clip(round(samples / batch.fs / self.step_s), 1, samples))
        edges = np.linspace(0, samples, columns + 1).round().astype(int)
        images = np.log1p(self.amplitudes(signals, batch.fs, edges) / _FAINT)
        starts = columns * np.arange(len(batch))
        steps = images.reshape(-1, self.frequencies)
        return {type(self).__name__.lower(): afx.Sequences(steps, starts, starts + columns)}


@dataclass(frozen=True, kw_only=True)
class Scalogram(Image):
    """The magnitude of PyWavelets' continuous wavelet transform, as an image for a network.

    The frequencies are spaced by equal ratios. Each segment is first scaled by its 98th percentile
    of magnitude, and a sine of one height is equally bright at every frequency. The image holds
    log(1 + amplitude / 0.02).
    """

    wavelet: str = "cmor1.5-1.0"
    """Any continuous wavelet of PyWavelets."""

    references = ("lee2019",)

    def __post_init__(self) -> None:
        super().__post_init__()
        pywt.ContinuousWavelet(self.wavelet)

    @property
    def frequencies_hz(self) -> afx.Array:
        return np.geomspace(self.low_hz, self.high_hz, self.frequencies)

    def amplitudes(self, signals: afx.Array, fs: float, edges: afx.Array) -> afx.Array:
        scales = pywt.frequency2scale(self.wavelet, self.frequencies_hz / fs)
        coefficients, _ = pywt.cwt(signals.astype(np.float32), scales, self.wavelet, method="fft")
        # PyWavelets keeps energy, by which a sine's coefficients grow with the root of the scale.
        sizes = 2 * np.abs(coefficients) / np.sqrt(scales)[:, None, None]
        means = np.add.reduceat(sizes, edges[:-1], axis=2) / np.diff(edges)
        return np.asarray(means.transpose(1, 2, 0))


@dataclass(frozen=True, kw_only=True)
class Spectrogram(Image):
    """The magnitude of the short-time Fourier transform, as an image for a network.

    The frequencies are evenly spaced, and the window is Hann's. It is scaled as `scalogram` is.
    """

    window_s: PositiveFloat = 0.64

    @property
    def frequencies_hz(self) -> afx.Array:
        return np.linspace(self.low_hz, self.high_hz, self.frequencies)

    def amplitudes(self, signals: afx.Array, fs: float, edges: afx.Array) -> afx.Array:
        length = max(2, round(self.window_s * fs))
        window, times_s = get_window("hann", length), np.arange(length) / fs
        # The rows need not lie on an FFT's grid, so each frequency gets its own wave.
        waves = window[:, None] * np.exp(-2j * np.pi * np.outer(times_s, self.frequencies_hz))
        padded = np.pad(signals, [(0, 0), (length // 2, length)])
        frames = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)
        middles = (edges[:-1] + edges[1:]) // 2
        return np.asarray(2 * np.abs(frames[:, middles] @ waves) / window.sum())
