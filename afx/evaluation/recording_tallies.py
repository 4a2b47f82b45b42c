"""Each subject's counts of time, episodes and verdicts, against the annotations."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array, covered
from afx.data.spans import TOUCHING_S, lengths, overlap
from afx.evaluation.tally import Tally, count, shares, usual_size
from afx.evaluation.timeline import Timeline
from afx.pipeline.episodes import is_af_recording, is_sustained

ERROR_STEPS_S = np.append(0.0, np.geomspace(0.01, 1e6, 1200))
"""Errors in time are rounded to these, which lie 1.5 % apart, so that a median can be tallied."""

_DAY_S = 86_400
# A rate has no worst case, so a multiple of the worst subject seen stands in for it. Where a few
# subjects give most of the alarms, this is the least that kept 95 % coverage in simulation.
_BEYOND_THE_WORST = 3


def tally_recordings(
    timeline: Timeline, subject_of_record: Array, subjects: int
) -> dict[str, Tally]:
    counter = _Counter(timeline, subject_of_record, subjects)
    tallies = counter.verdicts() | {"coverage": counter.share(timeline.judged, timeline.scored)}
    if timeline.is_long:
        tallies |= counter.durations() | counter.edges()
        tallies |= counter.episodes("", timeline.true, timeline.called)
        true, called = (s[is_sustained(lengths(s))] for s in (timeline.true, timeline.called))
        tallies |= counter.episodes("_30s", true, called)
    return tallies


@dataclass(frozen=True, eq=False)
class _Counter:
    """Its methods give tallies under the names of the metrics that follow from them."""

    timeline: Timeline
    subject_of_record: Array
    subjects: int

    def verdicts(self) -> dict[str, Tally]:
        """A record with only brief AF is neither a record to find nor one to leave alone."""
        line = self.timeline
        scored_s, true_s = line.seconds(line.scored), line.seconds(line.true)
        has_af = is_af_recording(line.longest(line.true), true_s, scored_s)
        called = is_af_recording(
            line.longest(line.called), line.seconds(line.called), line.seconds(line.judged)
        )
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
        """Any overlap is a hit, as in ANSI/AAMI EC57."""
        line = self.timeline
        found, right = _meets(true, line.called), _meets(called, line.true)
        false = self._number(called[~right])
        return {
            f"episode_sensitivity{suffix}": self._shares(
                self._number(true[~found]), self._number(true[found])
            ),
            f"episode_ppv{suffix}": self._shares(false, self._number(called[right])),
            f"false_episodes_per_day{suffix}": _rate(
                self._sum(false), self._sum(line.seconds(line.scored)) / _DAY_S
            ),
        }

    def edges(self) -> dict[str, Tally]:
        """How far each found episode's ends lie from those of the calls that overlap it."""
        line = self.timeline
        found = line.true[_meets(line.true, line.called)]
        first = np.searchsorted(line.called[:, 1], found[:, 0] + TOUCHING_S)
        last = np.searchsorted(line.called[:, 0], found[:, 1] - TOUCHING_S) - 1
        tallies = {}
        for name, side, call in (("onset_error_s", 0, first), ("end_error_s", 1, last)):
            # An episode that runs to the edge of the scored time has no known onset or end there.
            seen = ~np.isin(found[:, side], line.scored[:, side])
            errors_s = np.abs(line.called[call, side] - found[:, side])
            tallies[name] = self._histogram(found[seen], errors_s[seen])
        return tallies

    def _histogram(self, spans: Array, errors_s: Array) -> Tally:
        steps = np.searchsorted((ERROR_STEPS_S[1:] + ERROR_STEPS_S[:-1]) / 2, errors_s)
        subject = self.subject_of_record[self.timeline.record_of(spans)]
        # Only the steps that occur get a cell, and zero, where the best further subject lies.
        used = np.union1d(0, steps)
        counts = count(subject, np.searchsorted(used, steps), (self.subjects, len(used)))
        worst, best = (usual_size(counts) * (used == step) for step in (used[-1], 0))
        return Tally(counts, worst, best, ERROR_STEPS_S[used])

    def _number(self, spans: Array) -> Array:
        return np.bincount(self.timeline.record_of(spans), minlength=len(self.subject_of_record))

    def _sum(self, of_records: Array) -> Array:
        return np.bincount(self.subject_of_record, of_records, self.subjects)

    def _shares(self, wrong: Array, right: Array) -> Tally:
        return shares(np.column_stack([self._sum(wrong), self._sum(right)]))


def _meets(spans: Array, others: Array) -> Array:
    return np.asarray(covered(others, spans[:, 0], spans[:, 1]) > 2 * TOUCHING_S)


def _rate(events: Array, days: Array) -> Tally:
    usual_days = usual_size(days[:, None])
    worst = np.array([max(1.0, _BEYOND_THE_WORST * events.max()), usual_days])
    return Tally(np.column_stack([events, days]), worst, np.array([0, usual_days]))
