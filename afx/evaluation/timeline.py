"""The truth and the calls of whole records, laid end to end on one axis of time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.segments import Segments
from afx.data.spans import joined, lengths, overlap
from afx.evaluation.predictions import codes
from afx.pipeline.episodes import episodes

LONG_RECORD_S = 120.0
"""Below this, a record is a strip with one verdict, and episodes mean little."""

# Keeps the spans of one record from touching those of the next.
_BETWEEN_RECORDS_S = 1.0


@dataclass(frozen=True, eq=False)
class Timeline:
    """`scored`, `judged`, `true` and `called` hold spans, which all lie within the first."""

    records: list[str]
    origins_s: Array
    """Where each record begins on the axis."""
    scored: Array
    """The annotated time that belongs to the task."""
    judged: Array
    true: Array
    """The episodes of AF in the annotations."""
    called: Array
    verdicts: Array
    """For each record, the model's probability that it holds AF; NaN where it gave none."""

    @classmethod
    def of(cls, predictions: pd.DataFrame, reference: pd.DataFrame) -> "Timeline":
        records = sorted(reference["record"].unique())
        ends_s = np.zeros(len(records))
        np.maximum.at(ends_s, codes(reference["record"], records), reference["end_s"].to_numpy())
        origins_s = np.append(0.0, np.cumsum(ends_s + _BETWEEN_RECORDS_S)[:-1])

        def on_axis(table: pd.DataFrame) -> tuple[Segments, Array | slice]:
            record = codes(table["record"], records)
            start_s = table["start_s"].to_numpy().clip(0) + origins_s[record]
            end_s = np.minimum(table["end_s"].to_numpy(), ends_s[record]) + origins_s[record]
            in_order = (start_s[1:] >= start_s[:-1]).all()
            order = slice(None) if in_order else np.argsort(start_s, kind="stable")
            return Segments(start_s[order], end_s[order]), order

        rhythms, order = on_axis(reference)
        in_task = reference["label"].notna().to_numpy()[order]
        is_af = (reference["label"] == "af").to_numpy()[order]
        scored = joined(rhythms.start_s[in_task], rhythms.end_s[in_task])
        segments, order = on_axis(predictions)
        called_af = (predictions["predicted"] == "af").to_numpy()[order]
        verdicts = np.full(len(records), np.nan)
        if "verdict" in predictions:
            verdicts[codes(predictions["record"], records)] = predictions["verdict"].to_numpy()
        return cls(
            records,
            origins_s,
            scored,
            judged=overlap(joined(segments.start_s, segments.end_s), scored),
            true=joined(rhythms.start_s[is_af], rhythms.end_s[is_af]),
            called=overlap(episodes(segments, called_af), scored),
            verdicts=verdicts,
        )

    @property
    def is_long(self) -> bool:
        ends_s = self.scored[:, 1] - self.origins_s[self.record_of(self.scored)]
        return bool(ends_s.max(initial=0) >= LONG_RECORD_S)

    def record_of(self, spans: Array) -> Array:
        """For each span, a place in `records`."""
        return np.asarray(np.searchsorted(self.origins_s, spans[:, 0], side="right") - 1)

    def seconds(self, spans: Array) -> Array:
        """How long these spans last in each record."""
        return np.bincount(self.record_of(spans), lengths(spans), len(self.records))

    def longest(self, spans: Array) -> Array:
        """How long the longest of these spans lasts in each record."""
        longest_s = np.zeros(len(self.records))
        np.maximum.at(longest_s, self.record_of(spans), lengths(spans))
        return longest_s
