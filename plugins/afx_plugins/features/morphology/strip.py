"""One segment, filtered and cut into aligned beats."""

from dataclasses import dataclass

import numpy as np

import afx
from afx_plugins.beat_detectors.regrid import regrid
from afx_plugins.compiled import kernel
from afx_plugins.features.morphology.confidence import Confidence
from afx_plugins.features.morphology.summaries import mean, quantiles, unit_rows

FS = 200
R = 72
"""The place of the R peak in a beat's row, which runs from 360 ms before it to 480 ms after."""
BEAT = R + 96
QRS = slice(R - 16, R + 20)

_PADDING = 2 * FS
# Butterworth filters at FS: a high-pass of order 2 at 0.6 Hz, and a low-pass of order 4 at 36 Hz.
# They are written out since importing scipy.signal takes longer than judging a hundred strips.
_NUMERATORS = [
    [0.9867597804394032, -1.9735195608788063, 0.9867597804394032],
    [0.03335084842611003, 0.06670169685222006, 0.03335084842611003],
    [1.0, 2.0, 1.0],
]
_DENOMINATORS = [
    [1.0, -1.9733442497812987, 0.9736948719763148],
    [1.0, -0.4638241941309156, 0.08935357665234991],
    [1.0, -0.6325354049721964, 0.485594573299075],
]
_SECTIONS = np.hstack([_NUMERATORS, _DENOMINATORS])
_SECTION_COUNT = len(_SECTIONS)
"""A constant lets numba unroll the loop over them."""
_SAME_SHAPE = 0.85
"""The correlation from which two QRS complexes count as of one shape."""


@dataclass(frozen=True)
class Strip:
    signal: afx.Array
    """At FS, 0.6-36 Hz, scaled so that the usual QRS spans 1 and points upwards."""
    hiss: float
    """What the filter took out above its band, on the same scale."""
    peaks: afx.Array
    """Each beat's index in `signal`."""
    rr_s: afx.Array
    """The interval before each beat, or NaN."""
    confidence: Confidence
    rows: afx.Array
    """(beats, BEAT): the signal round each beat."""
    likeness: afx.Array
    """(beats, beats): the correlations of QRS complexes."""
    usual: afx.Array
    """Which beats have the commonest shape."""
    template: afx.Array
    """Their median."""

    @property
    def seconds(self) -> float:
        return len(self.signal) / FS


def make_strip(
    signal: afx.Array, fs: float, beats_s: afx.Array, rr_s: afx.Array, confidence: Confidence
) -> Strip:
    """`beats_s` count from the signal's first sample."""
    coarse = regrid(signal, fs, float(FS), _PADDING)
    padded = _band_pass(coarse)
    filtered = padded[_PADDING:-_PADDING]
    peaks = np.minimum(np.maximum(np.rint(beats_s * FS).astype(np.int64), 0), len(filtered) - 1)
    rows = padded.take((peaks + (_PADDING - R))[:, None] + np.arange(BEAT))
    shapes = unit_rows(rows[:, QRS])
    likeness = shapes @ shapes.T
    if len(peaks):
        usual = _of_commonest_shape(likeness, confidence.beat_logits)
        template = _median_row(rows[usual])
        scale = _signed_height(template)
    else:
        usual, template = np.zeros(0, dtype=bool), np.zeros(BEAT, dtype=np.float32)
        scale = float(np.ptp(filtered))
    gain = np.float32(1 / scale if scale else 0)
    removed = coarse[_PADDING:-_PADDING] - filtered
    # Steps between samples are deaf to the wander that was removed as well.
    hiss = np.abs((removed[1:] - removed[:-1]) * gain)
    return Strip(
        signal=filtered * gain,
        hiss=mean(hiss) if len(hiss) else 0.0,
        peaks=peaks,
        rr_s=rr_s,
        confidence=confidence,
        rows=rows * gain,
        likeness=likeness,
        usual=usual,
        template=template * gain,
    )


def _of_commonest_shape(likeness: afx.Array, logits: afx.Array) -> afx.Array:
    """The beats that are like the one with most near-copies. In noise, the likest 40 % of them."""
    probabilities = 1 / (1 + np.exp(-np.maximum(logits, -20)))
    # The power lets only close likenesses count.
    copies = np.maximum(likeness, 0) ** 8 @ probabilities
    to_typical = likeness[copies.argmax()]
    return np.asarray(to_typical >= min(_SAME_SHAPE, *quantiles(to_typical, (0.6,))))


def _median_row(rows: afx.Array) -> afx.Array:
    ordered = np.sort(rows.T)
    return np.asarray((ordered[:, (len(rows) - 1) // 2] + ordered[:, len(rows) // 2]) / 2)


def _signed_height(beat: afx.Array) -> float:
    """The span of the QRS complex, negative if it points downwards."""
    qrs = beat[QRS] - (beat[QRS.start] + beat[QRS.stop]) / 2
    top, bottom = qrs.max(), qrs.min()
    return float(top - bottom if top >= -bottom else bottom - top)


def _band_pass(signal: afx.Array) -> afx.Array:
    """Forwards and backwards, so that no wave is shifted.

    On 30 s, scipy.signal.sosfiltfilt takes six times as long, which would add a third to the time
    of all the features.
    """
    out = signal.copy()
    _filter(out, _SECTIONS, np.zeros((_SECTION_COUNT, 2)), 0, len(out), 1)
    _filter(out, _SECTIONS, np.zeros((_SECTION_COUNT, 2)), len(out) - 1, -1, -1)
    return out


@kernel(fastmath=True)
def _filter(
    signal: afx.Array, sections: afx.Array, state: afx.Array, first: int, stop: int, step: int
) -> None:
    """In place, in transposed direct form II. Starting from the first value avoids a transient."""
    origin = signal[first]
    for i in range(first, stop, step):
        x = np.float64(signal[i] - origin)
        for s in range(_SECTION_COUNT):
            b0, b1, b2 = sections[s, 0], sections[s, 1], sections[s, 2]
            a1, a2 = sections[s, 4], sections[s, 5]
            y = b0 * x + state[s, 0]
            state[s, 0] = b1 * x - a1 * y + state[s, 1]
            state[s, 1] = b2 * x - a2 * y
            x = y
        signal[i] = x
