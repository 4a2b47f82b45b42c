"""Zero-phase IIR filters."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from scipy.signal import butter, iirnotch, sosfiltfilt, tf2sos

import afx


@lru_cache(maxsize=1024)
def _design(order: int, low_hz: float, high_hz: float, fs: float) -> afx.Array:
    if high_hz >= fs / 2:
        return np.asarray(butter(order, low_hz, "highpass", fs=fs, output="sos"))
    edges, kind = ([low_hz, high_hz], "bandpass") if low_hz else (high_hz, "lowpass")
    return np.asarray(butter(order, edges, kind, fs=fs, output="sos"))


def _both_ways(sections: afx.Array, signal: afx.Array, padding: float) -> afx.Array:
    # SciPy's default padding is a few samples: too short for a 0.5 Hz filter to settle.
    length = min(signal.shape[-1] - 1, round(padding))
    return np.asarray(sosfiltfilt(sections, signal, padtype="even", padlen=length))


def butterworth(
    signal: afx.Array, fs: float, low_hz: float, high_hz: float, order: int
) -> afx.Array:
    """Keeps `low_hz` to `high_hz`. An edge at 0, or at or above half the rate, is no edge."""
    if low_hz >= fs / 2:
        raise afx.Unsuitable(f"a rate of {fs:g} Hz holds nothing above {low_hz:g} Hz")
    if not low_hz and high_hz >= fs / 2:
        return signal
    return _both_ways(_design(order, low_hz, high_hz, fs), signal, 3 * fs / (low_hz or high_hz / 4))


@dataclass(frozen=True)
class Bandpass:
    """Zero-phase Butterworth band-pass filter."""

    low_hz: PositiveFloat = 0.5
    high_hz: PositiveFloat = 40.0
    order: PositiveInt = 4
    """Of one pass; running it both ways doubles the slope."""

    def __post_init__(self) -> None:
        if self.low_hz >= self.high_hz:
            raise ValueError("low_hz must be below high_hz")

    @property
    def passband_hz(self) -> tuple[float, float]:
        return self.low_hz, self.high_hz

    def process(self, signal: afx.Array, fs: float) -> tuple[afx.Array, float]:
        return butterworth(signal, fs, *self.passband_hz, self.order), fs


@dataclass(frozen=True)
class Highpass:
    """Zero-phase Butterworth high-pass filter, against baseline wander."""

    cutoff_hz: PositiveFloat = 0.5
    order: PositiveInt = 4

    @property
    def passband_hz(self) -> tuple[float, float]:
        return self.cutoff_hz, math.inf

    def process(self, signal: afx.Array, fs: float) -> tuple[afx.Array, float]:
        return butterworth(signal, fs, *self.passband_hz, self.order), fs


@dataclass(frozen=True)
class Lowpass:
    """Zero-phase Butterworth low-pass filter."""

    cutoff_hz: PositiveFloat = 50.0
    order: PositiveInt = 8

    @property
    def passband_hz(self) -> tuple[float, float]:
        return 0.0, self.cutoff_hz

    def process(self, signal: afx.Array, fs: float) -> tuple[afx.Array, float]:
        return butterworth(signal, fs, *self.passband_hz, self.order), fs


@dataclass(frozen=True)
class Notch:
    """Zero-phase notch filter, against mains hum."""

    frequency_hz: PositiveFloat = 50.0
    quality: PositiveFloat = 30.0
    """The frequency over the notch's width."""

    def process(self, signal: afx.Array, fs: float) -> tuple[afx.Array, float]:
        if self.frequency_hz >= fs / 2:
            return signal, fs
        return _both_ways(tf2sos(*iirnotch(self.frequency_hz, self.quality, fs)), signal, fs), fs
