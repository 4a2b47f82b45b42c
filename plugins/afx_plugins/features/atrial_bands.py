from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

import afx
from afx_plugins.features.shannon import entropy_bits

_FEWEST_BEATS = 3
# (0.001 µV)^2, far below any recorder's step. It keeps the logarithm of a flat stretch finite.
_LEAST_ENERGY = 1e-12


@dataclass(frozen=True)
class AtrialBands:
    """How much of each band's atrial activity repeats before every QRS complex.

    A P wave is the same before each beat, so it stays in the median of those stretches.
    Fibrillatory waves are not tied to the beats, so they cancel there, and show in the deviations
    from it. Each band gives the logarithms of both mean energies and of their ratio. The wavelet
    entropy, in bits, of each kind of energy over the bands follows. A segment needs three beats.
    """

    length_s: PositiveFloat = 0.2
    """Of the stretch before each beat."""
    gap_s: NonNegativeFloat = 0.08
    """From its end to the beat, which keeps the QRS complex out."""
    bands: afx.BandChoice = "details"
    rebuilt: bool = False
    """Use the rebuilt band signals, as a transform needs whose coefficients are decimated."""

    def extract(self, batch: afx.Batch) -> afx.Columns:
        bands = batch.select(self.bands)
        series = np.stack([self._series(band, batch.signal.shape[1]) for band in bands], axis=1)
        repeating, varying = np.full((2, len(batch), len(bands)), np.nan)
        for row, places in enumerate(self._stretches(batch)):
            if len(places) >= _FEWEST_BEATS:
                stretches = series[row][:, places]
                median = np.median(stretches, axis=1, keepdims=True)
                repeating[row] = (median**2).mean(axis=(1, 2)) + _LEAST_ENERGY
                varying[row] = ((stretches - median) ** 2).mean(axis=(1, 2)) + _LEAST_ENERGY
        energies = {"median": repeating, "deviation": varying}
        columns = {
            f"atrial_{kind}_{band.name}": np.log(values[:, place])
            for kind, values in (energies | {"ratio": repeating / varying}).items()
            for place, band in enumerate(bands)
        }
        return columns | {
            f"atrial_{kind}_entropy": entropy_bits(it) for kind, it in energies.items()
        }

    def _series(self, band: afx.Band, samples: int) -> afx.Array:
        values = band.signal if self.rebuilt else band.coefficients
        if np.iscomplexobj(values) or values.shape[1] < samples:
            raise afx.UsageError(
                "atrial_bands needs a real coefficient for each sample, which the band "
                f"{band.name} lacks; set its option rebuilt=true"
            )
        return values[:, :samples]

    def _stretches(self, batch: afx.Batch) -> list[afx.Array]:
        """For each segment, the (beats, samples) places of the stretches that lie within it."""
        length, gap = max(1, round(self.length_s * batch.fs)), round(self.gap_s * batch.fs)
        found = []
        for beats, start_s in zip(batch.segment_beats(), batch.segments.start_s, strict=True):
            first = np.rint((beats.times_s - start_s) * batch.fs).astype(int) - gap - length
            first = first[(first >= 0) & (first + length <= batch.signal.shape[1])]
            found.append(first[:, None] + np.arange(length))
        return found
