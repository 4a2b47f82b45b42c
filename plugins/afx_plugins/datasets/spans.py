"""Building a record's rhythms, so that time of which nothing is known has no label."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

import afx

# No heartbeat's interval is longer, so beats that end this early were not annotated to the end.
LONGEST_RR_S = 10.0
# Within a record, a shorter dropout is bridged: cutting there would make two episodes of one.
_LONGEST_DROPOUT_S = 60.0


def within_beats(rhythms: Sequence[afx.Rhythm], beats_s: afx.Array) -> tuple[afx.Rhythm, ...]:
    """The rhythms without the time that the annotation of beats did not reach."""
    if not rhythms or not len(beats_s):
        return ()
    dropouts = np.flatnonzero(np.diff(beats_s) > _LONGEST_DROPOUT_S)
    first_s = beats_s[0] if beats_s[0] - rhythms[0].start_s > LONGEST_RR_S else 0.0
    last_s = beats_s[-1] if rhythms[-1].end_s - beats_s[-1] > LONGEST_RR_S else math.inf
    reached = zip([first_s, *beats_s[dropouts + 1]], [*beats_s[dropouts], last_s], strict=True)
    pieces = (
        afx.Rhythm(float(max(rhythm.start_s, from_s)), float(min(rhythm.end_s, to_s)), rhythm.label)
        for from_s, to_s in reached
        for rhythm in rhythms
    )
    return tuple(piece for piece in pieces if piece.end_s > piece.start_s)


def joined(rhythms: Iterable[afx.Rhythm]) -> tuple[afx.Rhythm, ...]:
    """Rhythms in order of time, with those of one label that touch or overlap made one."""
    whole: list[afx.Rhythm] = []
    for rhythm in rhythms:
        if whole and whole[-1].label == rhythm.label and rhythm.start_s <= whole[-1].end_s:
            whole[-1] = replace(whole[-1], end_s=max(whole[-1].end_s, rhythm.end_s))
        elif rhythm.end_s > rhythm.start_s:
            whole.append(rhythm)
    return tuple(whole)
