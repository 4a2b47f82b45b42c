"""What the transforms that are defined on the spectrum share."""

from collections.abc import Iterator
from functools import cache

import numpy as np

import afx
from afx_plugins.compiled import kernel

_BLOCK_SAMPLES = 1 << 17


def theta(angle: afx.Array) -> afx.Array:
    """Daubechies' transition from 1 at angle 0 to 0 at pi; theta(w)^2 + theta(pi - w)^2 = 1."""
    return np.asarray((1 + np.cos(angle)) * np.sqrt(2 - np.cos(angle)) / 2)


def even_length(batch: afx.Array) -> afx.Array:
    """Both transforms need an even length: an odd segment repeats its last sample."""
    batch = np.asarray(batch, dtype=float)
    if batch.ndim != 2:
        raise afx.UsageError("a batch has the shape (segments, samples); for one, pass x[None]")
    return np.concatenate([batch, batch[:, -1:]], axis=1) if batch.shape[1] % 2 else batch


def outputs(rows: int, lengths: list[int], kind: type) -> list[afx.Array]:
    """Empty bands within one allocation, which the system can back with large pages."""
    parts: list[afx.Array] = np.split(
        np.empty(rows * sum(lengths), kind), rows * np.cumsum(lengths)[:-1]
    )
    return [part.reshape(rows, length) for part, length in zip(parts, lengths, strict=True)]


def spectra(batch: afx.Array) -> Iterator[tuple[slice, afx.Array]]:
    """Unitary half spectra, a few rows at a time, so that each stays in the processor's cache."""
    step = max(8, _BLOCK_SAMPLES // batch.shape[1] // 8 * 8)
    reused = np.empty((min(step, len(batch)), batch.shape[1] // 2 + 1), dtype=complex)
    for first in range(0, len(batch), step):
        block = batch[first : first + step]
        yield slice(first, first + step), np.fft.rfft(block, norm="ortho", out=reused[: len(block)])


def real_band(spectrum: afx.Array, window: afx.Array, out: afx.Array) -> None:
    """Writes the unitary inverse of the windowed half spectrum to `out`."""
    if _is_awkward(out.shape[1]):
        # A real FFT with a large prime factor costs as much as a complex one. As pairs of
        # samples it is a complex one of half the length.
        _paired(spectrum, window, _twiddles(len(window) - 1), out.view(complex))
        np.fft.fft(out.view(complex), out=out.view(complex))
    else:
        np.fft.irfft(spectrum * window, norm="ortho", out=out)


@cache
def _is_awkward(length: int) -> bool:
    for factor in range(2, 100):
        while length % factor == 0:
            length //= factor
    return length > 1


@cache
def _twiddles(half: int) -> afx.Array:
    return 1j * np.exp(1j * np.pi * np.arange(half) / half)


@kernel()
def _paired(spectrum: afx.Array, window: afx.Array, twiddles: afx.Array, out: afx.Array) -> None:
    """The pairs' spectrum, reversed and scaled so that a forward DFT inverts it."""
    half, scale = len(twiddles), np.sqrt(0.5 / len(twiddles))
    for row in range(len(out)):
        for k in range(half):
            own = spectrum[row, k] * window[k]
            mirrored = np.conj(spectrum[row, half - k]) * window[half - k]
            out[row, -k] = (own + mirrored + twiddles[k] * (own - mirrored)) * scale
