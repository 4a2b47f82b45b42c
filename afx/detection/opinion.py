"""What a model's classifier makes of one lead, before the postprocessor."""

from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record
from afx.data.table import Table, require_same_names
from afx.data.track import Track
from afx.pipeline.learning import FittedPipeline


@dataclass(frozen=True, eq=False)
class Opinion:
    track: Track
    beats_s: Array
    gaps_s: Array
    notes: list[str]
    reasons: list[str]
    """Why segments, or the whole record, could not be judged."""
    too_short: bool


def opinion_of(record: Record, fitted: FittedPipeline, chunk_s: float) -> Opinion:
    extractor = fitted.pipeline.extractor
    recording = extractor.open(replace(record, rhythms=()), int(chunk_s))
    if record.signal is None:
        recording.beat_source = "annotated"
    elif record.beats_s is None:
        # A model that learnt from annotated beats meets a file that has none.
        recording.beat_source = "detected"
    extracted = extractor.extract(recording)
    probabilities = np.empty((0, len(fitted.classes)), dtype=np.float32)
    if len(extracted.segments):
        require_same_names(list(fitted.owners), list(extracted.columns))
        probabilities = fitted.predict(Table.of(extracted.columns))
    return Opinion(
        Track(extracted.segments, probabilities, fitted.classes),
        np.empty(0) if extracted.too_short and not len(probabilities) else recording.beats.times_s,
        recording.gaps_s,
        extracted.notes,
        [*extracted.excluded, *filter(None, [extracted.refusal])],
        extracted.too_short,
    )
