from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat, PositiveInt

import afx
from afx_plugins.decomposers.wavelets import WaveletName, analyse
from afx_plugins.features.shannon import entropy_bits


@dataclass(frozen=True)
class TqEntropy:
    """Wavelet entropy of the median of the last clean T-Q stretches, after Rodenas et al. (2015).

    Assumed: the wavelet and levels; a stretch of fixed length that ends 50 ms before the beat; and
    that a clean one spans under three times the median stretch. The first beats of a record
    share its first full window.
    """

    beats: PositiveInt = 10
    length_s: PositiveFloat = 0.2
    wavelet: WaveletName = "db6"
    levels: PositiveInt = 4

    reads = "trace"
    references = ("rodenas2015", "lee2019")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        trace, length = batch.trace, round(self.length_s * batch.fs)
        starts = trace.index(batch.beats.times_s - 0.05) - length
        inside = np.flatnonzero((starts >= 0) & (starts + length <= len(trace.signal)))
        if len(inside) < 3:
            raise afx.Unsuitable("too few beats: 3 are needed")
        stretches = trace.cut(starts[inside], length)
        spans = np.ptp(stretches, axis=1)
        clean = spans <= 3 * np.median(spans)
        stretches = stretches[clean] - stretches[clean].mean(axis=1, keepdims=True)
        if len(stretches) < self.beats:
            afx.note(f"fewer than {self.beats} clean T-Q stretches: used what there is")
        width = min(self.beats, len(stretches))
        medians = np.median(np.lib.stride_tricks.sliding_window_view(stretches, width, 0), axis=2)
        details = analyse(medians, self.wavelet, self.levels)[:-1]
        entropy = entropy_bits(np.column_stack([(part**2).sum(axis=1) for part in details]))
        seen = np.searchsorted(inside[clean], np.arange(len(starts)), side="right")
        return {"tq_entropy": batch.mean_over_beats(entropy[np.maximum(seen - width, 0)])}
