"""Entropies of how a series is spread over patterns, amplitudes or frequencies."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveInt
from scipy.special import ndtr

import afx
from afx_plugins.features.series import (
    SeriesMeasure,
    centred,
    count_values,
    ratio,
    require_values,
    z_scores,
)
from afx_plugins.features.shannon import entropy_bits

# Each series keeps a count of every pattern.
_MOST_PATTERNS = 4096


@dataclass(frozen=True, kw_only=True)
class DispersionEntropy(SeriesMeasure):
    """Dispersion entropy (Rostaghi and Azami 2016), in nats.

    The normal distribution with the series' mean and deviation is cut into equally likely classes.
    The entropy is Shannon's, of the patterns of classes that neighbouring values fall into.
    """

    order: Annotated[int, Field(ge=1, le=12)] = 2
    """The length of a pattern."""
    classes: Annotated[int, Field(ge=2)] = 6
    delay: PositiveInt = 1

    references = ("rostaghi2016",)

    def __post_init__(self) -> None:
        if self.classes**self.order > _MOST_PATTERNS:
            raise ValueError(f"classes to the power of order may be at most {_MOST_PATTERNS}")

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        span = (self.order - 1) * self.delay + 1
        require_values(rows, span + 1)
        classes = _bins(ndtr(z_scores(rows)), self.classes)
        patterns = np.lib.stride_tricks.sliding_window_view(classes, span, axis=1)
        codes = patterns[:, :, :: self.delay] @ self.classes ** np.arange(self.order)
        counts = count_values(codes, self.classes**self.order)
        return {"dispersion_entropy": entropy_bits(counts) * np.log(2)}


@dataclass(frozen=True, kw_only=True)
class RenyiEntropy(SeriesMeasure):
    """Rényi's entropy (1961): log2(sum p^alpha) / (1 - alpha), in bits. At alpha=1 it is Shannon's.

    Papers differ in what the shares p are, so that is an option. Where there is nothing to share,
    the entropy is 0.
    """

    alpha: Annotated[float, Field(gt=0, le=50)] = 2.0
    shares: Literal["histogram", "energy", "spectrum"] = "histogram"
    """Of the values among equal bins, of the energy among the values, or of the periodogram."""
    bins: Annotated[int, Field(ge=2, le=_MOST_PATTERNS)] = 16
    """Of the histogram, from the least value to the greatest."""

    references = ("renyi1961",)

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        require_values(rows, 2)
        amounts = self._amounts(rows)
        if self.alpha == 1:
            return {"renyi_entropy": np.nan_to_num(entropy_bits(amounts))}
        sums = (ratio(amounts, amounts.sum(axis=1, keepdims=True)) ** self.alpha).sum(axis=1)
        return {"renyi_entropy": np.log2(np.where(sums > 0, sums, 1)) / (1 - self.alpha)}

    def _amounts(self, rows: afx.Array) -> afx.Array:
        if self.shares == "energy":
            return rows**2
        if self.shares == "spectrum":
            return _periodogram(rows)
        above_least = rows - rows.min(axis=1, keepdims=True)
        positions = ratio(above_least, above_least.max(axis=1, keepdims=True))
        return count_values(_bins(positions, self.bins), self.bins)


@dataclass(frozen=True, kw_only=True)
class SpectralEntropy(SeriesMeasure):
    """Spectral entropy (Inouye et al. 1991): Shannon's entropy of the periodogram, in bits.

    The mean is taken off first, and a constant series has the entropy 0.
    """

    normalize: bool = False
    """Divide by the largest possible value, which grows with the length."""

    references = ("inouye1991",)

    def measure(self, rows: afx.Array) -> dict[str, afx.Array]:
        require_values(rows, 2)
        power = _periodogram(rows)
        largest = np.log2(power.shape[1]) if self.normalize else 1
        return {"spectral_entropy": np.nan_to_num(entropy_bits(power)) / largest}


def _bins(positions: afx.Array, count: int) -> afx.Array:
    """The bin of each number from 0 to 1."""
    return np.asarray(np.minimum(positions * count, count - 1).astype(np.int64))


def _periodogram(rows: afx.Array) -> afx.Array:
    power = np.abs(np.fft.rfft(centred(rows))) ** 2
    # Every frequency but zero and half the rate stands for its negative too.
    power[:, 1 : (rows.shape[1] + 1) // 2] *= 2
    return np.asarray(power)
