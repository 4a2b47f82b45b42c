"""The data that the page draws of an open recording, never much more than a screen shows."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.beats import Beats
from afx.data.leads import STANDARD_LEADS, usual_name
from afx.data.record import Record
from afx.data.spans import lengths
from afx.detection.verdict import Detection, long_intervals
from afx.reports.ecg_paper import remove_baseline

LONGEST_PAPER_S = 120
_MOST_INTERVALS = 8000
_MOST_PROBABILITIES = 1500
_MOST_COLUMNS = 2000
# The baseline is found over a longer stretch, so that a wave keeps its shape while one scrolls.
_MARGIN_S = 1.5
# From peak to peak. A file whose ECG lies outside these limits has named the wrong unit.
_LEAST_MV, _USUAL_MV, _MOST_MV = 0.02, 1.5, 50


@dataclass(frozen=True, eq=False)
class OpenRecording:
    """A recording under review, with its detection and beats. The signal stays in its file."""

    record: Record
    detection: Detection
    beats: Beats
    long_intervals: Array

    @classmethod
    def of(cls, record: Record, detection: Detection) -> "OpenRecording":
        beats = Beats.at(np.array(detection.beats_s), detection.gaps_s)
        return cls(record, replace(detection, beats_s=[]), beats, long_intervals(detection))

    @property
    def leads(self) -> list[Record]:
        """The standard leads in their usual order, and then any others."""
        record, order = self.record, {name: place for place, name in enumerate(STANDARD_LEADS)}
        leads = [] if record.signal is None else [*record.leads, *record.other_leads]
        return sorted(leads, key=lambda lead: order.get(usual_name(lead.lead or ""), len(order)))

    @property
    def units_per_mv(self) -> float | None:
        """What to draw as tall as 1 mV if the samples have no credible unit, and else None."""
        if not self.leads:
            return None
        starts_s = np.linspace(0, max(0, self.record.duration_s - 10), 7)
        traces = (_trace(self.record, start_s, start_s + 10)["values"] for start_s in starts_s)
        heights = [np.ptp([0, *filter(None, values)]) for values in traces]
        height = float(np.median([it for it in heights if it] or [1]))
        return None if self.record.in_mv and _LEAST_MV < height < _MOST_MV else height / _USUAL_MV

    def trend(self, start_s: float, end_s: float) -> dict[str, Any]:
        """The tachogram, and the highest probability of AF in each part of this time."""
        first, stop = np.searchsorted(self.beats.times_s, [start_s, end_s])
        # An odd step keeps both the short and the long intervals of a bigeminy.
        shown = slice(first, stop, (stop - first) // _MOST_INTERVALS | 1)
        rows = self.detection.segments
        first = np.searchsorted(rows["end_s"], start_s)
        stop = np.searchsorted(rows["start_s"], end_s)
        parts = np.arange(0, stop - first, (stop - first) // _MOST_PROBABILITIES + 1)
        starts_s, ends_s, p_af = (rows[name][first:stop] for name in ("start_s", "end_s", "p_af"))
        long = self.long_intervals
        long = long[(long[:, 1] >= start_s) & (long[:, 0] <= end_s)]
        return {
            "long_s": long[np.argsort(-lengths(long))[:_MOST_COLUMNS]].round(3).tolist(),
            "beats_s": _json_list(self.beats.times_s[shown]),
            "rr_s": _json_list(self.beats.rr_s[shown]),
            "starts_s": _json_list(starts_s[parts]),
            "ends_s": _json_list(np.maximum.reduceat(ends_s, parts)),
            "p_af": _json_list(np.maximum.reduceat(p_af, parts)),
        }

    def paper(self, start_s: float, end_s: float) -> list[dict[str, Any]]:
        """Returns each lead's trace. Of too many samples, it keeps the extremes of every few."""
        return [_trace(lead, start_s, min(end_s, start_s + LONGEST_PAPER_S)) for lead in self.leads]


def _trace(lead: Record, start_s: float, end_s: float) -> dict[str, Any]:
    assert lead.signal is not None
    assert lead.fs
    first, stop = (round(max(0, it) * lead.fs) for it in (start_s - _MARGIN_S, end_s + _MARGIN_S))
    samples, step_s = lead.signal[first:stop], 1 / lead.fs
    if len(samples):
        samples = remove_baseline(samples, lead.fs)
    if (each := len(samples) // _MOST_COLUMNS) > 2:
        parts = np.arange(0, len(samples), each)
        extremes = [extreme.reduceat(samples, parts) for extreme in (np.fmin, np.fmax)]
        samples, step_s = np.column_stack(extremes).ravel(), step_s * each / 2
    values = [float(f"{it:.4g}") if math.isfinite(it) else None for it in samples.tolist()]
    return {"start_s": first / lead.fs, "step_s": step_s, "values": values}


def _json_list(values: Array) -> list[float | None]:
    """Rounds values for JSON, with None in place of NaN, which JSON lacks."""
    return [None if math.isnan(it) else it for it in values.astype(float).round(3).tolist()]
