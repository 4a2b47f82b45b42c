"""Runs as the rows of a ranking, and their tests against one of them."""

import itertools
import math
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import NamedTuple

from afx.errors import AfxError
from afx.evaluation.comparing.paired import PairedTest, paired_tests
from afx.evaluation.comparing.shared import (
    SharedTallies,
    judged_alike,
    judged_by_one_only,
    shared_part,
)
from afx.evaluation.metrics.definitions import lower_is_better, needs_scores
from afx.evaluation.metrics.tallies import Tallies
from afx.evaluation.outcome import Outcome
from afx.evaluation.results import Caveat
from afx.runs.old_formats import is_outdated
from afx.runs.stored import StoredRun


@dataclass(eq=False)
class Row:
    """One run of a leaderboard, with its test against the reference."""

    job: StoredRun
    options: dict[str, str]
    """What sets it apart from the others of its group."""
    name: str | None = None
    """A name to show in place of its options."""
    rank: int = 0
    paired: PairedTest | None = None
    other_time: float = 0.0
    """The share of the time that was judged by this run or the reference, but not by both."""
    records: set[str] = field(default_factory=set)
    tallies: list[Tallies] = field(default_factory=list)
    """The counts by subject of each of its seeds."""

    @property
    def label(self) -> str:
        options = " ".join(f"{key}={value}" for key, value in self.options.items())
        return self.name or options or self.job.name


def rank_key(job: StoredRun, metric: str) -> tuple[bool, bool, float]:
    """The key that sorts the best run first. An outdated metric never outranks a sound one."""
    value = job.metrics.get(metric, math.nan)
    return (
        math.isnan(value),
        has_outdated(job, metric),
        value if lower_is_better(metric) else -value,
    )


def has_outdated(job: StoredRun, metric: str) -> bool:
    return bool(job.old_scoring) and is_outdated(metric, job.format_version)


def compare_with(
    reference: Row, rows: list[Row], metric: str, with_tests: bool = True, all_pairs: bool = False
) -> list[Caveat]:
    """Fills in what each row's stored tables tell. Gives a caveat for each that cannot be read."""
    # The tables are large, so only the one that the next row may need again is kept.
    read_reference = lru_cache(maxsize=1)(partial(_read, metric=metric))
    notes, shared = [], dict[Row, list[SharedTallies | None]]()
    for row in sorted(rows, key=lambda row: row is not reference):
        shared[row] = []
        try:
            for run, rival in _pairs(row.job, reference.job):
                own = read_reference(run) if row is reference else _read(run, metric)
                row.tallies.append(own.tallies)
                row.records |= own.records
                if with_tests and reference.tallies and row is not reference:
                    pair, row.other_time = _share(own, read_reference(rival), metric)
                    shared[row].append(pair)
        except AfxError as error:
            notes.append(Caveat(f"Run {row.job.id[:8]} is not tested: {error}", "run it again"))
            row.tallies, shared[row] = [], []
    for row, test in zip(shared, paired_tests([*shared.values()], metric, all_pairs), strict=True):
        row.paired = test
    return notes


class _RunTables(NamedTuple):
    """A run's tables in memory, with what is counted from them."""

    run: StoredRun
    outcome: Outcome
    tallies: Tallies
    records: set[str]


def _read(run: StoredRun, metric: str) -> _RunTables:
    outcome = run.read_outcome(with_scores=needs_scores(metric))
    records = set(outcome.predictions["record"].unique())
    return _RunTables(run, outcome, outcome.tallies_for([metric]), records)


def _share(one: _RunTables, other: _RunTables, metric: str) -> tuple[SharedTallies | None, float]:
    """Counts what two runs both tested, and the share of the time that only one of them judged."""
    if judged_alike(one.outcome, other.outcome):
        return SharedTallies(one.tallies, other.tallies, len(one.records)), 0.0
    pair = shared_part(one.outcome, other.outcome, metric, _cut_alike(one.run, other.run))
    return pair, judged_by_one_only(one.outcome, other.outcome)


def _pairs(job: StoredRun, other: StoredRun) -> list[tuple[StoredRun, StoredRun]]:
    """Pairs each seed's run with the other config's of that seed, whose folds match, or any."""
    by_seed = {run.params["seed"]: run for run in other.runs}
    in_turn = zip(job.runs, itertools.cycle(other.runs))
    return [(run, by_seed.get(run.params["seed"], spare)) for run, spare in in_turn]


def _cut_alike(one: StoredRun, other: StoredRun) -> bool:
    return one.is_trained and other.is_trained and _cutting(one) == _cutting(other)


def _cutting(job: StoredRun) -> dict[str, str]:
    """The params that decide where segments lie. Resampling can move a detected beat."""
    if job.params["segmenter"] in ("windows", "whole_record") or job.beats_used == "annotated":
        return job.options("segmenter")
    return job.options("segmenter", "beats", "beat_detector", "preprocessor")
