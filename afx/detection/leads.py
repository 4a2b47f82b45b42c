"""Falling back on a recording's other leads, stretch by stretch, where one is dead or noisy."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array, covered
from afx.data.record import Record
from afx.data.segments import Segments
from afx.data.spans import invert, joined, lengths, overlap
from afx.data.track import Track
from afx.detection.lead_prediction import LeadPrediction
from afx.io.samples import FileSamples

# Signal on each side of a stretch, so that the other lead is judged with its context.
_MARGIN_S = 45.0
# A shorter hole is the odd end of a record or a lost beat, and no stretch to look elsewhere for.
_SHORTEST_S = 3.0
# Segments are judged with their surroundings, so noise this close to a hole's edge passes for ECG.
_EDGE_S = 15.0


@dataclass(frozen=True, eq=False)
class FallbackLead:
    """A lead that replaced a dead or noisy one, and the (start, end) of each such stretch."""

    record: Record
    spans: Array


def fall_back_on_leads(
    record: Record, first: LeadPrediction, predict_lead: Callable[[Record], LeadPrediction]
) -> tuple[LeadPrediction, list[FallbackLead]]:
    prediction, stand_ins = first, []
    for other in record.other_leads:
        if not len(holes := _holes(prediction, record.duration_s)):
            break
        used = []
        for start_s, end_s in _widen_spans(holes, _MARGIN_S):
            second = _predict_between(other, start_s, end_s, predict_lead)
            readable = second.readable_spans
            if len(filled := overlap(holes, readable)):
                spans = overlap(_widen_spans(filled, _EDGE_S), readable)
                prediction = _patch_prediction(prediction, second, spans, record.duration_s)
                used.append(spans)
        stand_ins += [FallbackLead(other, np.concatenate(used))] if used else []
    return prediction, stand_ins


def doubtful_spans(prediction: LeadPrediction, duration_s: float) -> Array:
    """Finds the time in which a lead is dead or noisy, and that close beside it."""
    return _widen_spans(_holes(prediction, duration_s), _EDGE_S)


def _widen_spans(spans: Array, by_s: float) -> Array:
    return joined((spans[:, 0] - by_s).clip(0), spans[:, 1] + by_s)


def _holes(prediction: LeadPrediction, duration_s: float) -> Array:
    holes = invert(prediction.readable_spans, duration_s)
    return np.asarray(holes[lengths(holes) >= _SHORTEST_S])


def _predict_between(
    record: Record, start_s: float, end_s: float, predict_lead: Callable[[Record], LeadPrediction]
) -> LeadPrediction:
    """Predicts one stretch of a lead, with times from the start of the whole record."""
    signal = record.signal
    assert signal is not None
    assert record.fs
    places = range(len(signal))[round(start_s * record.fs) : round(end_s * record.fs)]
    part = FileSamples(len(places), lambda a, b: signal[places.start + a : places.start + b])
    found = predict_lead(Record(part, record.fs))
    by_s, segments = places.start / record.fs, found.track.segments
    track = replace(found.track, segments=Segments(segments.start_s + by_s, segments.end_s + by_s))
    return replace(found, track=track, beats_s=found.beats_s + by_s, gaps_s=found.gaps_s + by_s)


def _patch_prediction(
    first: LeadPrediction, second: LeadPrediction, spans: Array, duration_s: float
) -> LeadPrediction:
    """Replaces all of `first` that lies in these spans with that of `second`."""
    rest = invert(spans, duration_s)
    tracks = _track_within(first.track, rest), _track_within(second.track, spans)
    segments = Segments(
        np.concatenate([track.segments.start_s for track in tracks]),
        np.concatenate([track.segments.end_s for track in tracks]),
    )
    track = Track(segments, np.concatenate([t.probabilities for t in tracks]), first.track.classes)
    beats_s = np.append(_times_within(first.beats_s, rest), _times_within(second.beats_s, spans))
    gaps_s = np.concatenate([overlap(first.gaps_s, rest), overlap(second.gaps_s, spans)])
    return replace(
        first,
        track=track.take(np.argsort(segments.start_s, kind="stable")),
        beats_s=np.sort(beats_s),
        gaps_s=gaps_s[np.argsort(gaps_s[:, 0])],
    )


def _track_within(track: Track, spans: Array) -> Track:
    """Cuts the track's segments to these spans."""
    own = track.segments.own_time()
    pieces = overlap(np.column_stack([own.start_s, own.end_s]), spans)
    rows = np.searchsorted(own.start_s, pieces.mean(axis=1)) - 1
    return Track(Segments(pieces[:, 0], pieces[:, 1]), track.probabilities[rows], track.classes)


def _times_within(times_s: Array, spans: Array) -> Array:
    return np.asarray(times_s[covered(spans, times_s, times_s + 1e-6) > 0])
