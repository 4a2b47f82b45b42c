"""Runs in groups that can be compared, each group ranked."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from afx.comparison.groups import footing, grouped
from afx.comparison.paired import (
    FEWEST_SUBJECTS,
    Paired,
    holm,
    judged_by_one_only,
    paired_test,
    shared_part,
)
from afx.comparison.runs import Job
from afx.comparison.seeds import with_seeds_joined
from afx.comparison.selection import Corrected, corrected_best
from afx.errors import AfxError, unknown
from afx.evaluation.metrics import lower_is_better, main_metric, needs_reference
from afx.evaluation.tallies import Tallies

# These only choose the data, which a group shares.
_SELECTING = ("root", "limit", "only", "exclude", "labels")
# The ends of records, where windows do not fit, make up less than this.
_SAME_TIME = 0.01


@dataclass(eq=False)
class Row:
    job: Job
    options: dict[str, str]
    """What sets it apart from the others of its group."""
    name: str | None = None
    """In place of its options."""
    paired: Paired | None = None
    p_holm: float | None = None
    other_time: float = 0.0
    """The share of the time that was judged by this run or the best, but not by both."""
    records: set[str] = field(default_factory=set)
    tallies: list[Tallies] = field(default_factory=list)
    """Of each of its seeds."""

    @property
    def label(self) -> str:
        options = " ".join(f"{key}={value}" for key, value in self.options.items())
        return self.name or options or self.job.name


@dataclass
class Board:
    title: str
    metric: str
    rows: list[Row]
    records: int = 0
    """How many records any of its runs tested."""
    notes: list[str] = field(default_factory=list)
    corrected: Corrected | None = None
    """What the best figure comes to, once its having been chosen is allowed for."""


def leaderboards(jobs: list[Job], metric: str | None, with_tests: bool = True) -> list[Board]:
    known = {name for job in jobs for name in job.metrics if f"ci_low.{name}" in job.metrics}
    if metric and metric not in known:
        raise unknown("metric", metric, known)
    groups = grouped(with_seeds_joined(jobs))
    boards = [_board(group, metric or _usual_metric(group), with_tests) for group in groups]
    first = footing(groups[0][0])
    for board, group in zip(boards[1:], groups[1:], strict=True):
        differing = [what for what, value in footing(group[0]).items() if value != first[what]]
        board.notes.insert(
            0, f"Ranked apart from the first group: different {' and '.join(differing)}."
        )
    return boards


def _usual_metric(jobs: list[Job]) -> str:
    """Where runs judged different amounts of time, one that counts what they left out."""
    sound = [
        job.metrics for job in jobs if not math.isnan(job.metrics.get("duration_f1", math.nan))
    ]
    coverages = [metrics["coverage"] for metrics in sound]
    if sound and max(coverages) - min(coverages) > _SAME_TIME:
        return "duration_f1"
    return main_metric(min(jobs, key=lambda job: job.is_scored_the_old_way).metrics)


def _board(jobs: list[Job], metric: str, with_tests: bool) -> Board:
    ranked = sorted(jobs, key=lambda job: rank_key(job, metric))
    board = Board(_title(jobs[0]), metric, [Row(job, _differing(job, jobs)) for job in ranked])
    board.notes += compare_with(board.rows[0], board.rows, metric, with_tests)
    board.records = len({record for row in board.rows for record in row.records})
    rivals = [row.tallies for row in board.rows if row.tallies]
    if len(rivals) > 1 and board.rows[0].tallies:
        board.corrected = corrected_best(rivals, metric)
    board.notes += _caveats(board, with_tests)
    return board


def compare_with(first: Row, rows: list[Row], metric: str, with_tests: bool = True) -> list[str]:
    """Fills in what each row's stored tables tell. Gives a note for each that cannot be read."""
    # The tables are large, so only the one that the next row may need again is kept.
    outcome_of_first = lru_cache(maxsize=1)(lambda job: job.outcome())
    notes = []
    for row in sorted(rows, key=lambda row: row is not first):
        shared = []
        try:
            for run, rival in _pairs(row.job, first.job):
                outcome = outcome_of_first(run) if row is first else run.outcome()
                row.records |= set(outcome.predictions["record"].unique())
                row.tallies.append(outcome.tallies)
                if row is not first and first.tallies and with_tests:
                    other = outcome_of_first(rival)
                    shared.append(shared_part(outcome, other, metric, _cut_alike(run, rival)))
                    row.other_time = judged_by_one_only(outcome, other)
        except AfxError as error:
            notes.append(f"Run {row.job.id[:8]} is not tested: {error}.")
            row.tallies, shared = [], []
        row.paired = paired_test(shared, metric)
    tested = [(row, row.paired.p) for row in rows if row.paired]
    for (row, _), p in zip(tested, holm([p for _, p in tested]), strict=True):
        row.p_holm = p
    return notes


def _pairs(job: Job, other: Job) -> list[tuple[Job, Job]]:
    """Each of its runs with the other's of the same seed, and so of the same folds, or any."""
    by_seed = {run.params["seed"]: run for run in other.runs}
    in_turn = zip(job.runs, itertools.cycle(other.runs))
    return [(run, by_seed.get(run.params["seed"], spare)) for run, spare in in_turn]


def rank_key(job: Job, metric: str) -> tuple[bool, bool, float]:
    """An old figure that may be flattered does not outrank a sound one."""
    value = job.metrics.get(metric, math.nan)
    outdated = job.is_scored_the_old_way and (metric == "auroc" or needs_reference(metric))
    return math.isnan(value), outdated, value if lower_is_better(metric) else -value


def _cut_alike(one: Job, other: Job) -> bool:
    return not one.is_fitted and not other.is_fitted and _cutting(one) == _cutting(other)


def _cutting(job: Job) -> dict[str, str]:
    """What decides where segments lie. Resampling can move a detected beat by a sample."""
    uses_beats = (
        job.params["segmenter"] not in ("windows", "whole_record")
        and job.tags["afx.beats"] != "annotated"
    )
    return job.options(
        "segmenter", *(("beats", "beat_detector", "preprocessor") if uses_beats else ())
    )


def _caveats(board: Board, with_tests: bool) -> list[str]:
    rows, best = board.rows, board.rows[0].job

    def ranks(applies: Callable[[Row], bool]) -> str:
        return ", ".join(f"#{rank}" for rank, row in enumerate(rows, 1) if applies(row))

    def judged_other_time(row: Row) -> bool:
        more = row.job.metrics.get("coverage", math.nan) - best.metrics.get("coverage", math.nan)
        return row.other_time > _SAME_TIME or abs(more) > _SAME_TIME

    elsewhere = ranks(judged_other_time)
    old = ranks(lambda row: row.job.is_scored_the_old_way)
    beats = ranks(lambda row: row.job.tags.get("afx.beats_leak") == "true")
    told = {
        "LEAKS: subjects are in both training and test.": best.leaks,
        "SIMULATED data.": best.tags["afx.simulated"] == "true",
        f"DIFFERENT TIME was judged by #1 and {elsewhere}. Figures of segments leave out what a "
        "run did not judge; those of episodes, durations and records count it.": elsewhere,
        f"OLD SCORING in {old}: AUROC pooled over folds, episodes from judged segments alone, "
        "and intervals that are too narrow. Run them again.": old,
        f"BEATS LEAK in {beats}: the beat detector was trained on tested subjects.": beats,
        "Coverage differs: figures are on a run's own records, tests on the shared ones.": any(
            row.job.metrics["records"] < board.records for row in rows
        ),
        "These runs cut the records differently, so their figures count different segments.": (
            len({row.job.params.get("segmenter") for row in rows}) > 1
        ),
        f"A test needs {FEWEST_SUBJECTS} subjects who bear on the metric in both runs.": any(
            row.paired is None and with_tests for row in rows[1:]
        ),
    }
    return [note for note, applies in told.items() if applies]


def _title(job: Job) -> str:
    params = job.params
    tested = f", tested on {params['test_dataset']}" if params["test_dataset"] != "None" else ""
    details = [
        f"{key.split('.')[1]}={value}"
        for key, value in job.options("evaluation").items()
        if "." in key
    ]
    protocol = " ".join([params["evaluation"], *sorted(details)])
    people = ""
    if "af_subjects" in job.metrics:
        people = (
            f"; {job.metrics['subjects']:,.0f} subjects, {job.metrics['af_subjects']:,.0f} with AF"
        )
    return f"{params['dataset']}{tested}: {params['task']}, {protocol}{people}"


def _differing(job: Job, jobs: list[Job]) -> dict[str, str]:
    """Its params that others give another value. An experiment's name stands for its choices."""
    if job.is_fitted:
        chosen = job.options("model", "beats", "admit")
        return {key: value for key, value in sorted(chosen.items()) if value != "None"}
    peers = [other for other in jobs if other.params.get("experiment") == job.params["experiment"]]
    options = {"experiment": job.params["experiment"]} if len(peers) < len(jobs) else {}
    for key, value in sorted(job.params.items()):
        group, _, option = key.rpartition(".")
        if group.endswith("dataset") and option in _SELECTING:
            continue
        # A plugin's option is compared only among the runs that chose that plugin.
        alike = [other for other in peers if other.params.get(group) == job.params.get(group)]
        is_choice = any(name.startswith(f"{key}.") for name in job.params) or not group
        if any(other.params.get(key, None if is_choice else value) != value for other in alike):
            options[key] = value
    return options
