"""The truth and the calls of whole records, laid end to end on one axis of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.segments import Segments
from afx.data.spans import joined, lengths, meets, overlap
from afx.evaluation.tables.predictions import codes
from afx.pipeline.episodes import LONG_RECORD_S, episodes, is_af_recording, is_too_noisy

# Keeps the spans of one record from touching those of the next.
_BETWEEN_RECORDS_S = 1.0


@dataclass(frozen=True, eq=False)
class ScoredTime:
    """The annotations and calls of whole records, laid end to end on one axis of time.

    Its spans are (start, end) pairs on that axis.
    """

    records: list[str]
    origins_s: Array
    """Where each record begins on the axis."""
    scored: Array
    """The annotated time that belongs to the task."""
    true: Array
    """The episodes of AF in the annotations."""
    covered: Array
    """The time that has a call."""
    readable_s: Array
    """For each record, how much of that time is not called noisy."""
    episodes: Array
    """The called episodes, whole. One that meets no scored time is neither right nor wrong, and is
    left out."""
    verdicts: Array
    """For each record, the model's probability that it holds AF; NaN where it gave none."""

    @classmethod
    def of(cls, judged: pd.DataFrame, reference: pd.DataFrame) -> "ScoredTime":
        records = sorted(reference["record"].unique())
        ends_s = np.zeros(len(records))
        for table in (reference, judged):
            np.maximum.at(ends_s, codes(table["record"], records), table["end_s"].to_numpy())
        origins_s = np.append(0.0, np.cumsum(ends_s + _BETWEEN_RECORDS_S)[:-1])

        def on_axis(table: pd.DataFrame) -> tuple[Segments, pd.DataFrame]:
            by_s = origins_s[codes(table["record"], records)]
            start_s = table["start_s"].to_numpy().clip(0) + by_s
            in_order = (start_s[1:] >= start_s[:-1]).all()
            order = slice(None) if in_order else np.argsort(start_s, kind="stable")
            end_s = table["end_s"].to_numpy() + by_s
            return Segments(start_s[order], end_s[order]), table.iloc[order]

        rhythms, reference = on_axis(reference)
        in_task, is_af = reference["label"].notna().to_numpy(), _equals(reference["label"], "af")
        scored = joined(rhythms.start_s[in_task], rhythms.end_s[in_task])

        segments, judged = on_axis(judged)
        record, own = codes(judged["record"], records), segments.own_time()
        seconds, is_noisy = own.end_s - own.start_s, _equals(judged["predicted"], "noisy")
        readable_s = np.bincount(record, seconds * ~is_noisy, len(records))
        called_af = _equals(judged["predicted"], "af").copy()
        for place in np.unique(record[called_af]):
            rows = slice(*np.searchsorted(record, [place, place + 1]))
            if is_too_noisy(seconds[rows], is_noisy[rows], float(ends_s[place])):
                called_af[rows] = False
        called = episodes(segments, called_af)
        verdicts = np.full(len(records), np.nan)
        if "verdict" in judged:
            verdicts[record] = judged["verdict"].to_numpy()
        return cls(
            records,
            origins_s,
            scored,
            true=joined(rhythms.start_s[is_af], rhythms.end_s[is_af]),
            covered=joined(segments.start_s, segments.end_s),
            readable_s=readable_s,
            episodes=called[meets(called, scored)],
            verdicts=verdicts,
        )

    @cached_property
    def judged(self) -> Array:
        """The scored time that has a call."""
        return overlap(self.covered, self.scored)

    @cached_property
    def called(self) -> Array:
        """The scored time that is called AF."""
        return overlap(self.episodes, self.scored)

    @cached_property
    def has_af(self) -> Array:
        """A mask of the records that the annotations make recordings of AF."""
        true_s, scored_s = self.seconds(self.true), self.seconds(self.scored)
        return is_af_recording(self.longest(self.true), true_s, scored_s)

    @cached_property
    def is_called_af(self) -> Array:
        """A mask of the records that the calls make recordings of AF."""
        called_s = self.seconds(self.episodes)
        return is_af_recording(self.longest(self.episodes), called_s, self.readable_s)

    @property
    def is_long(self) -> bool:
        ends_s = self.scored[:, 1] - self.origins_s[self.record_of(self.scored)]
        return bool(ends_s.max(initial=0) >= LONG_RECORD_S)

    def record_of(self, spans: Array) -> Array:
        """Finds each span's record, as a place in `records`."""
        return np.asarray(np.searchsorted(self.origins_s, spans[:, 0], side="right") - 1)

    def seconds(self, spans: Array) -> Array:
        """Sums the length of these spans in each record."""
        return np.bincount(self.record_of(spans), lengths(spans), len(self.records))

    def longest(self, spans: Array) -> Array:
        """Finds the length of the longest of these spans in each record."""
        longest_s = np.zeros(len(self.records))
        np.maximum.at(longest_s, self.record_of(spans), lengths(spans))
        return longest_s


def _equals(column: pd.Series, name: str) -> Array:
    return np.asarray(column == name)
