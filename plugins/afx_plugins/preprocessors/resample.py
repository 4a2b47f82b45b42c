from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from pydantic import PositiveFloat
from scipy.signal import firwin, resample_poly

import afx


@dataclass(frozen=True)
class Resample:
    """Polyphase resampling to one rate, so that bands mean the same in every database."""

    fs: PositiveFloat = 250.0

    def process(self, signal: afx.Array, fs: float) -> tuple[afx.Array, float]:
        ratio = Fraction(self.fs / fs).limit_denominator(5000)
        if ratio == 1:
            return signal, fs
        if len(signal) < 2:
            raise afx.TooShort("too short to resample")
        up, down = ratio.numerator, ratio.denominator
        # The filter's phases differ slightly in gain, which would turn an offset into a ripple.
        offset = signal.mean()
        resampled = resample_poly(signal - offset, up, down, window=_taps(up, down), padtype="edge")
        return resampled + offset, fs * up / down


@lru_cache(maxsize=8)
def _taps(up: int, down: int) -> afx.Array:
    """SciPy's own design, kept because making it takes longer than a short record does."""
    return np.asarray(firwin(20 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 5.0)))
