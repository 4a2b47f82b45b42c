from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeInt
from scipy.ndimage import median_filter

import afx

_TREND_BEATS = 17


@dataclass(frozen=True)
class RrSequence:
    """The RR intervals of a segment's beats and their neighbours, for a network.

    Three channels: log RR against its running median, its change from the last beat, and that
    change's size on a log scale. The rate is left out: it does not carry over between subjects.
    The series is mirrored at the record's ends, so a lone beat is always in the middle.
    """

    context: NonNegativeInt = 128
    """Beats added on each side."""

    reads = "beats"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        if len(batch.beats.intervals_s) <= self.context:
            afx.note(f"fewer RR intervals than the context of {self.context}: they are mirrored")
        steps = np.pad(
            batch.beats.map_intervals(rr_channels), ((self.context,) * 2, (0, 0)), "reflect"
        )
        first = np.searchsorted(batch.beats.times_s, batch.segments.start_s).clip(
            0, len(batch.beats) - 1
        )
        stop = np.maximum(np.searchsorted(batch.beats.times_s, batch.segments.end_s), first + 1)
        return {"rr_sequence": afx.Sequences(steps, first, stop + 2 * self.context)}


def rr_channels(rr_s: afx.Array) -> afx.Array:
    level = np.log(rr_s / median_filter(rr_s, _TREND_BEATS, mode="mirror")).clip(-1.5, 1.5)
    change = np.diff(np.log(rr_s), prepend=np.log(rr_s[1])).clip(-2, 2)
    return np.column_stack([3 * level, 4 * change, np.log(np.abs(change) + 0.02) + 2.5])
