"""Judging several leads of a recording, each on its own, and joining their probabilities."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array, covered
from afx.data.leads import usual_name
from afx.data.record import Record
from afx.data.spans import invert, lengths
from afx.data.track import Track
from afx.detection.lead_prediction import LeadPrediction
from afx.detection.leads import FallbackLead, doubtful_spans, fall_back_on_leads
from afx.detection.waves import Sightings, sightings_in
from afx.pipeline.episodes import episodes

# Each further lead costs as much time as the first, and few Holters have more than three.
MOST_LEADS = 3


class _Lead(NamedTuple):
    """One lead, with what the classifier makes of it."""

    record: Record
    prediction: LeadPrediction

    @property
    def is_usable(self) -> bool:
        return bool(lengths(self.prediction.readable_spans).sum() >= self.record.duration_s / 2)

    def trusted_share(self, spans: Array) -> Array:
        """Measures how much of each span lies clear of this lead's noise and gaps."""
        duration_s = self.record.duration_s
        trusted = invert(doubtful_spans(self.prediction, duration_s), duration_s)
        return np.asarray(covered(trusted, *spans.T) / lengths(spans))

    def shows_normal_beats(self, spans: Array) -> Array:
        track, beats_s = self.prediction.track, self.prediction.beats_s
        normal = episodes(track.segments, track.likeliest == "normal")
        # The beats that bound a pause lie a little apart in two leads.
        first, stop = np.searchsorted(beats_s, (spans + np.array([0.3, -0.3])).T)
        return np.asarray((covered(normal, *spans.T) > lengths(spans) / 2) & (stop > first))


@dataclass(frozen=True, eq=False)
class JudgedLeads:
    """What a classifier makes of a recording, from all the leads that it was asked about."""

    prediction: LeadPrediction
    """The beats and segments are those of the first lead, or of a stand-in where it has one."""
    stand_ins: list[FallbackLead]
    joined: list[Record]
    """The further leads whose probabilities count."""
    sightings: Sightings


def judge_leads(
    record: Record, predict: Callable[[Record], LeadPrediction], join: bool
) -> JudgedLeads:
    """Judges the first lead, falls back on others where it fails, and joins up to three."""
    leads = [_Lead(record, predict(record))]
    prediction, stand_ins = fall_back_on_leads(record, leads[0].prediction, predict)
    # V1 shows the atria best, and the other limb leads are only sums of I and II.
    for other in sorted(record.other_leads, key=lambda it: usual_name(it.lead or "") != "V1"):
        if join and sum(lead.is_usable for lead in leads) < MOST_LEADS:
            leads.append(_Lead(other, predict(other)))
    further = [lead for lead in leads[1:] if lead.is_usable]
    if further and len(prediction.track):
        prediction = replace(prediction, track=_joined(prediction.track, [leads[0], *further]))
    sightings = _sightings(record, prediction, stand_ins)
    for lead in further:
        sightings = sightings.without(lead.shows_normal_beats)
    return JudgedLeads(prediction, stand_ins, [lead.record for lead in further], sightings)


def _joined(track: Track, leads: list[_Lead]) -> Track:
    """Gives each segment the mean probabilities of the leads that are clear of noise there."""
    own = track.segments.own_time()
    spans = np.column_stack([own.start_s, own.end_s])
    totals = np.zeros(track.probabilities.shape)
    for lead in leads:
        theirs = lead.prediction.track
        means = np.nan_to_num(theirs.segments.mean_over(theirs.probabilities, own))
        totals += means * (lead.trusted_share(spans) > 0.5)[:, None]
    totals = np.where(totals.any(axis=1, keepdims=True), totals, track.probabilities)
    shares = totals / totals.sum(axis=1, keepdims=True)
    return replace(track, probabilities=shares.astype(np.float32))


def _sightings(
    record: Record, prediction: LeadPrediction, stand_ins: list[FallbackLead]
) -> Sightings:
    """Applies the rules on waves, at each time to the lead whose beats are reported."""
    if record.signal is None:
        return Sightings()
    found = sightings_in(record, prediction.beats_s, prediction.gaps_s)
    for fallback in stand_ins:
        own = sightings_in(fallback.record, prediction.beats_s, prediction.gaps_s)
        found = found.patched(own, fallback.spans)
    return found
