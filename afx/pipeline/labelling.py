"""Giving segments the label of the rhythm that covers them."""

from collections.abc import Sequence

import numpy as np

from afx.data.arrays import Array, covered
from afx.data.record import LABELS, Rhythm
from afx.data.segments import Segments

UNLABELLED = -1


def label_segments(segments: Segments, rhythms: Sequence[Rhythm]) -> tuple[Array, Array]:
    """Each segment's main rhythm, as an index into LABELS, and the share of it that this covers."""
    labels = np.full(len(segments), UNLABELLED, dtype=np.int8)
    longest_s = np.zeros(len(segments))
    for label in sorted({rhythm.label for rhythm in rhythms}):
        spans = np.array(sorted((r.start_s, r.end_s) for r in rhythms if r.label == label))
        seconds = covered(spans, segments.start_s, segments.end_s)
        labels[seconds > longest_s] = LABELS.index(label)
        longest_s = np.maximum(longest_s, seconds)
    return labels, longest_s / (segments.end_s - segments.start_s)


def seconds_by_label(rhythms: Sequence[Rhythm]) -> list[float]:
    return [float(sum(r.end_s - r.start_s for r in rhythms if r.label == name)) for name in LABELS]
