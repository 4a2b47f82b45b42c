"""Runs in groups that can be compared, each group ranked."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from afx.evaluation.comparing.selection import CorrectedBest, corrected_best
from afx.evaluation.metrics.definitions import main_metric
from afx.evaluation.results import Caveat
from afx.runs.comparison.caveats import SAME_TIME, caveats, picked_from_sweeps
from afx.runs.comparison.effects import SweepEffects, find_effects
from afx.runs.comparison.groups import (
    comparison_key,
    group_comparable_runs,
    group_title,
    join_seeds,
)
from afx.runs.comparison.intervals import renew_intervals
from afx.runs.comparison.options import searchable_options, varying_options
from afx.runs.comparison.request import ComparisonRequest
from afx.runs.comparison.rows import Row, compare_with, has_outdated, rank_key
from afx.runs.lookup import FoundRuns
from afx.runs.stored import StoredRun

USUAL_METRICS = ("sensitivity", "specificity", "auroc")
"""What a paper shows beside the main metric, unless others are chosen."""

# A run that does without these is the plain one, and needs no word on it.
_ADDITIONS = ("operating_point.", "search", "objective")


@dataclass
class Leaderboard:
    """Runs that share their data, task and protocol, ranked by one metric."""

    title: str
    metric: str
    request: ComparisonRequest
    rows: list[Row]
    """Those that are shown, the best first."""
    pool: list[Row]
    """All that they were chosen from, which the tests and the corrected best allow for."""
    baseline: Row | None = None
    """The run that was named beforehand to test the others against."""
    unnamed_rivals: Sequence[StoredRun] = ()
    """Where single jobs of a sweep were named, its other jobs, which nothing allows for."""
    records: int = 0
    """How many records any of its runs tested."""
    advice: list[str] = field(default_factory=list)
    """What concerns only the user, on how the runs were grouped and chosen."""
    caveats: list[Caveat] = field(default_factory=list)
    """What every reader of the ranking must know."""
    corrected: CorrectedBest | None = None
    """What the first row's value comes to, once its having been chosen is allowed for."""

    @property
    def notes(self) -> list[str]:
        return [*self.advice, *map(str, self.caveats)]

    @property
    def reference(self) -> Row:
        """The row that the others are tested against."""
        return self.baseline or self.rows[0]

    @cached_property
    def effects(self) -> SweepEffects | None:
        """The effects among all the runs that match the request. The top few would mislead."""
        runs = [run for row in self.pool for run in row.job.runs]
        return find_effects(list(filter(self.request.matches, runs)), self.metric)

    def defined(self, metrics: Sequence[str]) -> list[str]:
        """Keeps the metrics that any row has, each once."""
        values = {it: [row.job.estimate(it)[0] for row in self.rows] for it in metrics}
        return [metric for metric, own in values.items() if not all(map(math.isnan, own))]

    @property
    def reported_metrics(self) -> list[str]:
        """The metrics that may be shown with their intervals, the main one first."""
        return self.defined([self.metric, *(self.request.metrics or USUAL_METRICS)])


def leaderboards(found: FoundRuns, request: ComparisonRequest) -> list[Leaderboard]:
    """Ranks each group of runs of which the request shows any. It reads none of their tables."""
    wanted = {job.id for job in found.jobs if request.matches(job) or job.id == found.baseline_id}
    joined = [
        *join_seeds([job for job in found.jobs if job.id in wanted]),
        *join_seeds([job for job in found.jobs if job.id not in wanted]),
    ]
    groups = [it for it in group_comparable_runs(joined) if any(job.id in wanted for job in it)]
    boards = [_rank(group, wanted, request, found.baseline_id) for group in groups]
    first = comparison_key(groups[0][0])
    for board, group in zip(boards, groups, strict=True):
        differing = [what for what, it in comparison_key(group[0]).items() if it != first[what]]
        if differing:
            board.advice += [
                f"Ranked apart from the first group: different {' and '.join(differing)}."
            ]
        if found.baseline_id and not board.baseline:
            board.advice += ["The baseline is in another group, so the tests are against the best."]
        board.unnamed_rivals = found.unnamed_rivals
        board.advice += picked_from_sweeps(board.rows, found.unnamed_rivals)
    return boards


def _usual_metric(jobs: list[StoredRun]) -> str:
    """The metric to rank by. If the runs judged unlike times, it counts what they left out."""
    coverages = [
        job.metrics["coverage"] for job in jobs if not math.isnan(job.estimate("duration_f1")[0])
    ]
    if coverages and max(coverages) - min(coverages) > SAME_TIME:
        return "duration_f1"
    return main_metric(min(jobs, key=lambda job: job.format_version == 1).metrics)


def _rank(
    group: list[StoredRun], wanted: set[str], request: ComparisonRequest, baseline_id: str | None
) -> Leaderboard:
    metric = request.metric or _usual_metric([job for job in group if job.id in wanted])
    pool = sorted(_labelled_rows(group), key=lambda row: rank_key(row.job, metric))
    baseline = next((it for it in pool if baseline_id in {run.id for run in it.job.runs}), None)
    shown, taken = [], Counter[str | None]()
    for rank, row in enumerate((row for row in pool if row.job.id in wanted), 1):
        row.rank, kind = rank, searchable_options(row.job).get(request.per or "")
        taken[kind] += 1
        if taken[kind] <= (request.top or math.inf) or row is baseline:
            shown.append(row)
    return Leaderboard(group_title(group[0]), metric, request, shown, pool, baseline)


def add_statistics(board: Leaderboard, with_tests: bool = True) -> None:
    """Reads the runs' tables, and fills in the tests, the intervals and the corrected best."""
    metric, best = board.metric, board.rows[0]
    board.caveats += compare_with(
        board.reference, board.pool, metric, with_tests, not board.baseline
    )
    board.records = len(set().union(*(row.records for row in board.rows)))
    renew_intervals(board.rows, board.reported_metrics, board.request.interval)
    is_outdated = has_outdated(best.job, metric)
    rivals = [it for it in board.pool if it.tallies and has_outdated(it.job, metric) == is_outdated]
    if best.tallies:
        configs = [row.tallies for row in rivals]
        board.corrected = corrected_best(
            configs, metric, rivals.index(best), best.job.estimate(metric)
        )
    board.caveats += caveats(board.rows, board.reference, board.records, with_tests)


def _labelled_rows(jobs: list[StoredRun]) -> list[Row]:
    """Makes each run's row. A name that several were given is followed by what sets them apart."""
    rows = {job: Row(job, _label(job, own)) for job, own in varying_options(jobs).items()}
    for name in {job.given_name for job in jobs if job.given_name}:
        for job, own in varying_options([it for it in jobs if it.given_name == name]).items():
            apart = _label(job, own) if own else {}
            rows[job].name = " ".join([name, *(f"{key}={value}" for key, value in apart.items())])
    return list(rows.values())


def _label(job: StoredRun, varying: dict[str, str]) -> dict[str, str]:
    """The options by which a row is named, given those that vary."""
    if not job.is_trained:
        keys = "model", "join_leads", "calls", "beats", "operating_point"
        own = job.options(*keys, *["admit"] * job.has_model)
        return {key: it for key, it in sorted((own | varying).items()) if it != "None"}
    options = {}
    if "experiment" in varying:
        # Without its changes the experiment's name would stand for a method that was not run.
        options = {"experiment": varying["experiment"], **job.changed_options}
    unused = {
        key for key in varying if key.startswith(_ADDITIONS) and varying[key] in ("None", "[]")
    }
    return options | {key: value for key, value in varying.items() if key not in unused}
