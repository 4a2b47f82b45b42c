"""A classifier's prediction for one lead, before the postprocessor."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record
from afx.data.track import Track
from afx.pipeline.episodes import episodes
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.unlike_training import feature_warnings

# A long record has its noisy hours.
_MOST_SEGMENTS = 0.5


@dataclass(frozen=True, eq=False)
class LeadPrediction:
    """A classifier's probabilities along one lead, with that lead's beats and gaps."""

    track: Track
    beats_s: Array
    gaps_s: Array
    notes: list[str]
    reasons: list[str]
    """Why segments, or the whole record, could not be judged."""
    too_short: bool
    odd_features: list[str]
    """A warning, if its features lie far outside those that the model was trained on."""

    @property
    def readable_spans(self) -> Array:
        return episodes(self.track.segments, self.track.likeliest != "noisy")


def predict_lead(record: Record, fitted: FittedPipeline, chunk_s: float) -> LeadPrediction:
    recording = fitted.open(record, int(chunk_s))
    extracted = fitted.pipeline.extractor.extract(recording)
    track = fitted.track_from(extracted)
    odd_features = []
    if fitted.ranges and len(track):
        odd_features = feature_warnings(fitted, extracted.table, _MOST_SEGMENTS)
    return LeadPrediction(
        track,
        np.empty(0) if extracted.too_short and not len(track) else recording.beats.times_s,
        recording.gaps_s,
        extracted.notes,
        [*extracted.excluded, *filter(None, [extracted.refusal])],
        extracted.too_short,
        odd_features,
    )
