"""Giving segments the label of the rhythm that covers them."""

from collections.abc import Sequence

import numpy as np

from afx.data.arrays import Array, covered
from afx.data.labels import LABELS
from afx.data.record import Rhythm
from afx.data.segments import Segments

UNLABELLED, MIXED = -1, -2
"""In place of a label: no rhythm is annotated there, or none covers enough of the segment."""

_ROUNDING = 1e-6


def label_segments(segments: Segments, rhythms: Sequence[Rhythm], min_purity: float) -> Array:
    """Each segment's main rhythm, as an index into LABELS."""
    labels = np.full(len(segments), UNLABELLED, dtype=np.int8)
    longest_s = np.zeros(len(segments))
    for label in sorted({rhythm.label for rhythm in rhythms}):
        spans = np.array(sorted((r.start_s, r.end_s) for r in rhythms if r.label == label))
        seconds = covered(spans, segments.start_s, segments.end_s)
        labels[seconds > longest_s] = LABELS.index(label)
        longest_s = np.maximum(longest_s, seconds)
    purity = longest_s / (segments.end_s - segments.start_s)
    labels[(labels != UNLABELLED) & (purity < min_purity - _ROUNDING)] = MIXED
    return labels
