from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

import afx

# Long enough to hold a QRS complex at 30 beats a minute.
_BLOCK_S = 2.0
# The median of seven blocks passes over an artefact or a pause of a few seconds.
_BLOCKS = 7
# Far below any QRS complex. It keeps the rounding noise of a flat line from being magnified.
_LEAST_PEAK_MV = 1e-3


@dataclass(frozen=True)
class ContinuousWaveform:
    """A record's samples as one continuous series, scaled by the QRS height nearby, for `tcn`.

    The scale is the median, over 14 s, of the greatest magnitude in each 2 s. Large artefacts are
    softened by asinh. Filter out the baseline first, and resample records to one rate.
    """

    reads = "trace"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        trace, segments = batch.trace, batch.segments
        origin = round(trace.start_s * trace.fs)
        scale = _local_peak(trace.signal, origin, max(1, round(_BLOCK_S * trace.fs)))
        steps = np.arcsinh(2 * trace.signal / scale, dtype=np.float32)[:, None]
        first, stop = trace.index(np.array([segments.start_s, segments.end_s])).clip(0, len(steps))
        return {"continuous_waveform": afx.Sequences(steps, first, stop, continuous_from=origin)}


def _local_peak(signal: afx.Array, origin: int, block: int) -> afx.Array:
    # Blocks are counted from the record's start, so that they do not move with the chunk.
    starts = np.arange(-(origin % block), len(signal), block)
    peaks = np.maximum.reduceat(np.abs(signal), starts.clip(0))
    typical = np.maximum(median_filter(peaks, _BLOCKS, mode="mirror"), _LEAST_PEAK_MV)
    return np.asarray(np.interp(np.arange(len(signal)), starts + block / 2, typical))
