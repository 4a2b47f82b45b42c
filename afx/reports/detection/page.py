"""What the page of `afx detect --html` shows of one recording."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from afx.data.beats import Beats
from afx.data.record import Record
from afx.detection.clock import clock, time_of_day
from afx.detection.verdict import (
    LONG_INTERVAL_S,
    Detection,
    Episode,
    long_intervals,
    rhythm_spans,
    spans_of,
)
from afx.pipeline.episodes import LONGEST_STRIP_S
from afx.reports.ecg_paper import MM_PER_S, STRIP_S, strips
from afx.reports.style import BLUE, RED, figure, image_uri

if TYPE_CHECKING:
    from matplotlib.collections import PathCollection

_MOST_PICTURED = 50
_MOST_POINTS = 40_000
_VERDICTS = {
    "normal": "Normal rhythm",
    "af": "Atrial fibrillation",
    "other": "Other rhythm",
    "noisy": "Too noisy to judge",
}


def section(detection: Detection, record: Record) -> dict[str, Any]:
    beats = Beats.at(np.array(detection.beats_s), detection.gaps_s)
    duration_s, intervals_s = detection.duration_s, beats.intervals_s
    long, spans = duration_s > LONGEST_STRIP_S, rhythm_spans(detection)
    starts_s = [float(STRIP_S * row) for row in range(math.ceil(duration_s / STRIP_S - 0.05))]
    if long:
        own = [span for span in spans if span[2] == detection.rhythm] or spans
        start_s, end_s, _ = max(own, key=lambda span: span[1] - span[0])
        starts_s = [_middle_strip(start_s, end_s)]
    episodes = detection.episodes if long else []
    pictured = heapq.nlargest(_MOST_PICTURED, episodes, key=lambda it: it.end_s - it.start_s)
    has_rate = len(intervals_s) and detection.rhythm != "noisy"

    def in_percent(start_s: float, end_s: float) -> tuple[float, float]:
        return 100 * start_s / duration_s, 100 * (end_s - start_s) / duration_s

    return {
        "file": detection.file,
        "detection": detection,
        "verdict": _VERDICTS[detection.rhythm],
        "length": clock(duration_s),
        "bpm": 60 / intervals_s.mean() if has_rate else None,
        "long": long,
        "strips": strips(_lead_at(detection, record, starts_s[0]), beats.times_s, starts_s),
        "timeline": [(*in_percent(start_s, end_s), rhythm) for start_s, end_s, rhythm in spans],
        "possible": [in_percent(it.start_s, it.end_s) for it in detection.possible_episodes],
        "findings": [
            {
                "text": finding.text,
                "strips": _strip_around(detection, record, beats, finding.at_s if long else None),
            }
            for finding in detection.findings
        ],
        "started": detection.started and time_of_day(detection.started, 0),
        "timeline_ticks": [_time(detection, duration_s * quarter / 4) for quarter in range(5)],
        "episodes": [
            {
                "span": " to ".join(_time(detection, it[edge]) for edge in ("start_s", "end_s")),
                "length": clock(it.end_s - it.start_s),
                "edges": _edges(detection, record, beats, it) if it in pictured else [],
            }
            for it in episodes
        ],
        "unpictured": len(episodes) - len(pictured),
        "intervals": _interval_plots(beats, detection) if len(intervals_s) > 2 else None,
    }


def _time(detection: Detection, time_s: float) -> str:
    """Formats a time since the start, and by the clock too if the file has one."""
    by_clock = f" ({time_of_day(detection.started, time_s)})" if detection.started else ""
    return clock(time_s) + by_clock


def _edges(
    detection: Detection, record: Record, beats: Beats, episode: Episode
) -> list[dict[str, Any]]:
    """A strip round the onset and one round the end, each with the part in AF."""
    edges = []
    for title, time_s in (("Onset", episode.start_s), ("End", episode.end_s)):
        start_s = _strip_start(detection, time_s)
        af_mm = MM_PER_S * np.clip([episode.start_s - start_s, episode.end_s - start_s], 0, STRIP_S)
        if drawn := _strip_around(detection, record, beats, time_s):
            edges.append({"title": title, "strips": drawn, "af_mm": af_mm.round(1).tolist()})
    return edges


def _strip_start(detection: Detection, middle_s: float) -> float:
    return min(_middle_strip(middle_s, middle_s), math.floor(detection.duration_s - STRIP_S))


def _strip_around(
    detection: Detection, record: Record, beats: Beats, time_s: float | None
) -> Sequence[object]:
    if time_s is None:
        return []
    start_s = _strip_start(detection, time_s)
    return strips(_lead_at(detection, record, start_s), beats.times_s, [start_s])


def _lead_at(detection: Detection, record: Record, start_s: float) -> Record:
    """The lead that the strip from this time was judged from."""
    middle_s = min(start_s + STRIP_S / 2, detection.duration_s / 2 + start_s / 2)
    for stand_in in detection.stand_ins:
        if ((stand_in.spans[:, 0] <= middle_s) & (middle_s < stand_in.spans[:, 1])).any():
            return replace(stand_in.record, started=record.started)
    return record


def _middle_strip(start_s: float, end_s: float) -> float:
    return float(max(0, round((start_s + end_s - STRIP_S) / 2)))


def _interval_plots(beats: Beats, detection: Detection) -> str:
    """Draws the tachogram and the Poincare plot, as the source of an image."""
    edges_s = spans_of(detection.episodes).ravel()
    shown = np.arange(1, len(beats), len(beats) // _MOST_POINTS + 1)
    in_af = np.searchsorted(edges_s, beats.times_s[shown]) % 2 == 1
    unit, per = next(
        (u, p) for u, p in (("h", 3600), ("min", 60), ("s", 1)) if detection.duration_s >= 4 * p
    )
    rr_ms = 1000 * beats.rr_s
    long = long_intervals(detection)
    top_ms = 1000 * LONG_INTERVAL_S if len(long) else 1.03 * np.nanmax(rr_ms)
    limits = 200, max(1400, top_ms)
    size = float(np.clip(60 / len(shown) ** 0.4, 0.8, 14))
    with figure(10.5, 3.1) as page:
        tachogram, poincare = page.subplots(1, 2, width_ratios=[2.7, 1])
        if len(shown) < 200:
            tachogram.plot(beats.times_s / per, rr_ms, color="0.8", linewidth=0.8, zorder=0)
        for rows, colour, name in ((shown[~in_af], BLUE, "not AF"), (shown[in_af], RED, "AF")):
            if len(rows):
                tachogram.scatter(
                    beats.times_s[rows] / per, rr_ms[rows], size, colour, linewidths=0, label=name
                )
                poincare.scatter(rr_ms[rows - 1], rr_ms[rows], size, colour, linewidths=0)
        if len(long):
            name = f"over {LONG_INTERVAL_S:g} s (up to {np.diff(long).max():.1f} s)"
            tops = np.full(len(long), top_ms)
            tachogram.scatter(
                long[:, 1] / per, tops, s=30, c="k", marker="^", clip_on=False, label=name
            )
        tachogram.set(
            xlabel=f"Time ({unit})",
            ylabel="RR interval (ms)",
            ylim=limits,
            xlim=(0, detection.duration_s / per),
        )
        legend = tachogram.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
        for handle in legend.legend_handles:
            cast("PathCollection", handle).set_sizes([20])
        tachogram.set_title("Tachogram", loc="left")
        poincare.plot(limits, limits, color="0.85", linewidth=0.8, zorder=0)
        poincare.set(
            xlabel="RR interval (ms)",
            ylabel="Next interval (ms)",
            xlim=limits,
            ylim=limits,
            title="Poincaré plot",
            aspect="equal",
        )
        return image_uri(page)
