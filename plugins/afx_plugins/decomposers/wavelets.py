"""What the transforms built on PyWavelets share."""

from functools import cache
from typing import Annotated

import numpy as np
import pywt
from pydantic import AfterValidator

import afx


def _known(name: str) -> str:
    if name not in pywt.wavelist(kind="discrete"):
        raise ValueError("is not a discrete wavelet, such as db4, sym8, coif3 or dmey")
    return name


WaveletName = Annotated[str, AfterValidator(_known)]


@cache
def wavelet(name: str) -> pywt.Wavelet:
    return _meyer() if name == "dmey" else pywt.Wavelet(name)


def _meyer() -> pywt.Wavelet:
    """Meyer's filter in 102 taps, as long as MATLAB's. PyWavelets' 62 miss a round trip by 2 %."""
    frequency = np.linspace(0, np.pi, 4097)
    x = np.clip(3 * frequency / np.pi - 1, 0, 1)
    response = np.sqrt(2) * np.cos(np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3))
    taps = np.append(np.roll(np.fft.irfft(response), 50)[:101], 0.0)
    return pywt.Wavelet("dmey102", filter_bank=pywt.orthogonal_filter_bank(taps))


def require_length(samples: int, levels: int) -> None:
    if samples < 2**levels:
        raise afx.TooShort(f"too short for {levels} wavelet levels: {2**levels} samples are needed")


def analyse(signal: afx.Array, name: str, levels: int) -> list[afx.Array]:
    """The details from the finest down, then the approximation, along the last axis."""
    require_length(signal.shape[-1], levels)
    # PyWavelets refuses read-only arrays.
    parts, approximation = [], np.array(signal, dtype=float)
    for _ in range(levels):
        approximation, detail = pywt.dwt(approximation, wavelet(name))
        parts.append(detail)
    return [*parts, approximation]


def octave_bands(parts: list[afx.Array], fs: float) -> list[afx.Band]:
    """Details d1, d2, ... and the approximation, with their nominal frequencies."""
    *details, approximation = parts
    bands = [afx.Band(f"d{j}", fs / 2 ** (j + 1), fs / 2**j, d) for j, d in enumerate(details, 1)]
    return [*bands, afx.Band(f"a{len(details)}", 0.0, bands[-1].low_hz, approximation)]
