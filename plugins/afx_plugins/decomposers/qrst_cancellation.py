from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import PositiveFloat

import afx
from afx_plugins.beat_detectors.tipton import Tipton

_FEWEST_BEATS = 3


@dataclass(frozen=True)
class QrstCancellation:
    """Subtracts the mean QRS-T complex from each beat: the bands `residual` and `ventricular`.

    After Slocum et al. (1992) and Tipton (2019). Each point of the mean is taken over the beats
    that reach it, where Tipton's listing pads with zeros. With her bounds the mean includes the
    baseline, as hers does, so an offset leaves steps in the residual. A segment needs three beats.
    """

    bounds: Literal["beats", "tipton"] = "beats"
    """A fixed span round each beat, or from Q to the T wave's end as Tipton finds them."""
    before_s: PositiveFloat = 0.08
    after_s: PositiveFloat = 0.45

    references = ("slocum1992", "tipton2019")

    @property
    def needs_beats(self) -> bool:
        return self.bounds == "beats"

    def decompose(
        self, batch: afx.Array, fs: float, beats: Sequence[afx.Array] | None = None
    ) -> list[afx.Band]:
        ventricular = np.full(batch.shape, np.nan)
        for row, signal in enumerate(batch):
            starts, ends = self._complexes(signal, fs, None if beats is None else beats[row])
            if len(starts) >= _FEWEST_BEATS:
                ventricular[row] = self._mean_complexes(signal, starts, ends)
        parts = {"residual": batch - ventricular, "ventricular": ventricular}
        return [afx.Band(name, 0.0, fs / 2, part) for name, part in parts.items()]

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        return np.asarray(sum(band.coefficients for band in bands))

    def _complexes(
        self, signal: afx.Array, fs: float, beats: afx.Array | None
    ) -> tuple[afx.Array, afx.Array]:
        if self.bounds == "tipton":
            q, _, _, t_end = Tipton().complexes(signal, fs)
            return q[t_end >= 0], t_end[t_end >= 0]
        if beats is None:
            beats = afx.create("beat_detector", "robust").detect(signal, fs)
        starts = beats - round(self.before_s * fs)
        return starts, np.minimum(beats + round(self.after_s * fs), np.append(starts, 1 << 62)[1:])

    def _mean_complexes(self, signal: afx.Array, starts: afx.Array, ends: afx.Array) -> afx.Array:
        places = starts[:, None] + np.arange((ends - starts).max())
        inside = (places < ends[:, None]) & (places >= 0) & (places < len(signal))
        beats = np.where(inside, signal.take(places, mode="clip"), 0.0)
        mean = beats.sum(axis=0) / np.maximum(inside.sum(axis=0), 1)
        if self.bounds == "beats":
            # Ends at zero leave no steps in the residual, which would spread over its spectrum.
            mean -= np.linspace(mean[0], mean[-1], len(mean))
        ventricular = np.zeros(len(signal))
        ventricular[places[inside]] = np.broadcast_to(mean, places.shape)[inside]
        return ventricular
