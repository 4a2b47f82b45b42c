"""Each subject's counts of time, episodes and verdicts, against the annotations."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array
from afx.data.spans import TOUCHING_S, lengths, meets, overlap
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.evaluation.metrics.tally import Extremes, Tally, count, shares, usual_size
from afx.pipeline.episodes import is_sustained

ERROR_STEPS_S = np.append(0.0, np.geomspace(0.01, 1e6, 1200))
"""Errors in time are rounded to these, which lie 1.5 % apart, so that a median can be tallied."""

_DAY_S = 86_400
# A rate has no worst case, so a multiple of the worst subject seen stands in for it. A few subjects
# give most of the alarms, and a small study often lacks them: among 25 real subjects it took ten
# times the worst to keep 95 % coverage. The multiple falls as the study grows, down to two.
_MOST_MULTIPLE, _SMALL_STUDY, _LEAST_MULTIPLE = 10, 25, 2


def tally_recordings(
    timeline: ScoredTime, subject_of_record: Array, subjects: int
) -> dict[str, Tally]:
    counter = _RecordingCounter(timeline, subject_of_record, subjects)
    tallies = counter.verdicts() | {"coverage": counter.share(timeline.judged, timeline.scored)}
    if timeline.is_long:
        tallies |= counter.durations() | counter.edges()
        tallies |= counter.episodes("", timeline.true, timeline.episodes)
        true, called = (s[is_sustained(lengths(s))] for s in (timeline.true, timeline.episodes))
        tallies |= counter.episodes("_30s", true, called)
    return tallies


@dataclass(frozen=True, eq=False)
class _RecordingCounter:
    """A counter of time, episodes and verdicts for each subject.

    Its methods give tallies under the names of the metrics that follow from them.
    """

    timeline: ScoredTime
    subject_of_record: Array
    subjects: int

    def verdicts(self) -> dict[str, Tally]:
        """Tallies the right and wrong verdicts on records and on subjects.

        A record with only brief AF is neither a record to find nor one to leave alone.
        """
        line = self.timeline
        scored_s, true_s = line.seconds(line.scored), line.seconds(line.true)
        has_af, called = line.has_af, line.is_called_af
        free = (true_s == 0) & (scored_s > 0)
        person_free = (self._sum(true_s) == 0) & (self._sum(scored_s) > 0)
        person_called = self._sum(called) > 0
        people = np.column_stack([person_free & person_called, person_free & ~person_called])
        tallies = {
            "record_sensitivity": self._shares(has_af & ~called, has_af & called),
            "record_specificity": self._shares(free & called, free & ~called),
            "subject_specificity": shares(people.astype(float)),
        }
        if (has_verdict := np.isfinite(line.verdicts) & (has_af | free)).any():
            squared_error = np.where(has_verdict, line.verdicts - has_af, 0) ** 2
            tallies["brier_error"] = self._shares(squared_error, has_verdict - squared_error)
        return tallies

    def share(self, part: Array, whole: Array) -> Tally:
        part_s, whole_s = self.timeline.seconds(part), self.timeline.seconds(whole)
        return self._shares((whole_s - part_s).clip(0), part_s)

    def durations(self) -> dict[str, Tally]:
        line = self.timeline
        found, scored_s = overlap(line.true, line.called), line.seconds(line.scored)
        surplus_s = line.seconds(line.called) - line.seconds(line.true)
        burden_error = np.abs(surplus_s) / scored_s.clip(TOUCHING_S)
        return {
            "duration_sensitivity": self.share(found, line.true),
            "duration_ppv": self.share(found, line.called),
            "burden_error": self._shares(burden_error, (scored_s > 0) - burden_error),
        }

    def episodes(self, suffix: str, true: Array, called: Array) -> dict[str, Tally]:
        """Tallies found, missed and false episodes. Any overlap is a hit, as in ANSI/AAMI EC57."""
        line = self.timeline
        found, right = meets(true, line.episodes), meets(called, line.true)
        false = self._number(called[~right])
        return {
            f"episode_sensitivity{suffix}": self._count_hits(true, found),
            f"episode_ppv{suffix}": self._count_hits(called, right),
            f"false_episodes_per_day{suffix}": _rate(
                self._sum(false), self._sum(line.seconds(line.scored)) / _DAY_S
            ),
        }

    def edges(self) -> dict[str, Tally]:
        """Tallies how far each found episode's edges lie from the nearest called onset and end.

        Where one call runs on from a true episode into the next, the break between them has no
        called edges to measure. Such an episode is counted as joined instead.
        """
        line = self.timeline
        found = line.true[meets(line.true, line.episodes)]
        first = np.searchsorted(line.episodes[:, 1], found[:, 0] + TOUCHING_S)
        last = np.searchsorted(line.episodes[:, 0], found[:, 1] - TOUCHING_S) - 1
        follows_on = np.zeros(len(found), dtype=bool)
        follows_on[1:] = first[1:] == last[:-1]
        tallies = {"episodes_joined": Tally(self._count_hits(found, ~follows_on).counts, None)}
        sides = (("onset_error_s", 0, follows_on), ("end_error_s", 1, np.roll(follows_on, -1)))
        for name, side, is_joined in sides:
            # An episode that runs to the edge of the scored time has no known onset or end there.
            measured = found[~is_joined & ~np.isin(found[:, side], line.scored[:, side])]
            tallies[name] = self._histogram(measured, self._to_nearest_call(measured, side))
        return tallies

    def _to_nearest_call(self, spans: Array, side: int) -> Array:
        """Measures from each span's start (side 0) or end (1) to the nearest such called edge.

        Only edges in the span's own record count.
        """
        line, edges_s = self.timeline, self.timeline.episodes[:, side]
        after = np.searchsorted(edges_s, spans[:, side])
        neighbours = np.clip([after - 1, after], 0, len(edges_s) - 1)
        in_record = line.record_of(line.episodes)[neighbours] == line.record_of(spans)
        distances_s = np.where(in_record, np.abs(edges_s[neighbours] - spans[:, side]), np.inf)
        return np.asarray(distances_s.min(axis=0))

    def _histogram(self, spans: Array, errors_s: Array) -> Tally:
        steps = np.searchsorted((ERROR_STEPS_S[1:] + ERROR_STEPS_S[:-1]) / 2, errors_s)
        subject = self.subject_of_record[self.timeline.record_of(spans)]
        # Only the steps that occur get a cell, and zero, so that there is one.
        used = np.union1d(0, steps)
        counts = count(subject, np.searchsorted(used, steps), (self.subjects, len(used)))
        return Tally(counts, None, ERROR_STEPS_S[used])

    def _count_hits(self, spans: Array, is_right: Array) -> Tally:
        wrong, right = (self._sum(self._number(spans[side])) for side in (~is_right, is_right))
        return Tally(np.column_stack([wrong, right]), _extreme_episodes)

    def _number(self, spans: Array) -> Array:
        return np.bincount(self.timeline.record_of(spans), minlength=len(self.subject_of_record))

    def _sum(self, of_records: Array) -> Array:
        return np.bincount(self.subject_of_record, of_records, self.subjects)

    def _shares(self, wrong: Array, right: Array) -> Tally:
        return shares(np.column_stack([self._sum(wrong), self._sum(right)]))


def _extreme_episodes(counts: Array) -> Extremes:
    """Gives the worst and best episodes of a further subject.

    A few subjects have most of the episodes, so the further one is such a subject.
    """
    sizes = counts.sum(axis=1)
    size = sizes @ sizes / max(1, sizes.sum())
    return Extremes(np.array([size, 0]), np.array([0, size]))


def _rate(events: Array, days: Array) -> Tally:
    return Tally(np.column_stack([events, days]), _extreme_rate)


def _extreme_rate(counts: Array) -> Extremes:
    events, usual_days = counts[:, 0], usual_size(counts[:, 1:])
    multiple = max(_LEAST_MULTIPLE, _MOST_MULTIPLE * min(1, _SMALL_STUDY / len(events)))
    worst = np.array([max(_LEAST_MULTIPLE, multiple * events.max()), usual_days])
    return Extremes(worst, np.array([0, usual_days]))
