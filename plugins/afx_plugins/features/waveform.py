from dataclasses import dataclass

import numpy as np

import afx


@dataclass(frozen=True)
class Waveform:
    """The segment's samples, for a network; with a decomposer, one channel for each band.

    Each channel is centred and scaled by its 98th percentile of magnitude, and large artefacts
    are softened by asinh.
    """

    bands: afx.BandChoice = "all"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        signals = np.stack([band.signal for band in batch.select(self.bands)], axis=2)
        signals = signals - np.median(signals, axis=1, keepdims=True)
        scale = np.percentile(np.abs(signals), 98, axis=1, keepdims=True)
        steps = np.arcsinh(2 * signals / np.maximum(scale, 1e-9)).reshape(-1, signals.shape[2])
        starts = np.arange(len(batch)) * signals.shape[1]
        return {"waveform": afx.Sequences(steps, starts, starts + signals.shape[1])}
