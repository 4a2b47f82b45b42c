"""Runs in groups that can be compared, each group ranked."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from afx.errors import AfxError, unknown
from afx.evaluation.comparing.family import family_of_tests
from afx.evaluation.comparing.paired import (
    FEWEST_SUBJECTS,
    PairedTest,
    SharedTallies,
    judged_by_one_only,
    shared_part,
)
from afx.evaluation.comparing.selection import CorrectedBest, corrected_best
from afx.evaluation.metrics.definitions import lower_is_better, main_metric
from afx.evaluation.metrics.tallies import Tallies
from afx.io.run_format import Tag
from afx.runs.comparison.groups import comparison_key, group_comparable_runs, protocol_params
from afx.runs.comparison.seeds import join_seeds
from afx.runs.old_formats import is_outdated
from afx.runs.stored import StoredRun

# These only choose the data, which a group shares.
_SELECTING = ("root", "limit", "only", "exclude", "labels")
# A run that does without these is the plain one, and needs no word on it.
_ADDITIONS = ("operating_point.", "search", "objective")
# The ends of records, where windows do not fit, make up less than this.
_SAME_TIME = 0.01


@dataclass(eq=False)
class Row:
    """One run of a leaderboard, with its test against the best."""

    job: StoredRun
    options: dict[str, str]
    """What sets it apart from the others of its group."""
    name: str | None = None
    """A name to show in place of its options."""
    paired: PairedTest | None = None
    p_holm: float | None = None
    other_time: float = 0.0
    """The share of the time that was judged by this run or the best, but not by both."""
    records: set[str] = field(default_factory=set)
    tallies: list[Tallies] = field(default_factory=list)
    """The counts by subject of each of its seeds."""

    @property
    def label(self) -> str:
        options = " ".join(f"{key}={value}" for key, value in self.options.items())
        return self.name or options or self.job.name


@dataclass
class Leaderboard:
    """Runs that share their data, task and protocol, ranked by one metric."""

    title: str
    metric: str
    rows: list[Row]
    records: int = 0
    """How many records any of its runs tested."""
    notes: list[str] = field(default_factory=list)
    corrected: CorrectedBest | None = None
    """What the best value comes to, once its having been chosen is allowed for."""


def leaderboards(
    jobs: list[StoredRun], metric: str | None, with_tests: bool = True
) -> list[Leaderboard]:
    known = {name for job in jobs for name in job.metric_names()}
    if metric and metric not in known:
        raise unknown("metric", metric, known)
    groups = group_comparable_runs(join_seeds(jobs))
    boards = [_board(group, metric or _usual_metric(group), with_tests) for group in groups]
    first = comparison_key(groups[0][0])
    for board, group in zip(boards[1:], groups[1:], strict=True):
        differing = (what for what, it in comparison_key(group[0]).items() if it != first[what])
        told = f"Ranked apart from the first group: different {' and '.join(differing)}."
        board.notes.insert(0, told)
    return boards


def _usual_metric(jobs: list[StoredRun]) -> str:
    """The metric to rank by. If the runs judged unlike times, it counts what they left out."""
    coverages = [
        job.metrics["coverage"] for job in jobs if not math.isnan(job.estimate("duration_f1")[0])
    ]
    if coverages and max(coverages) - min(coverages) > _SAME_TIME:
        return "duration_f1"
    return main_metric(min(jobs, key=lambda job: job.format_version == 1).metrics)


def _board(jobs: list[StoredRun], metric: str, with_tests: bool) -> Leaderboard:
    ranked = sorted(jobs, key=lambda job: rank_key(job, metric))
    board = Leaderboard(_title(jobs[0]), metric, [_row(job, jobs) for job in ranked])
    best = board.rows[0]
    board.notes += compare_with(best, board.rows, metric, with_tests, first_was_chosen=True)
    board.records = len({record for row in board.rows for record in row.records})
    alike = (
        row for row in board.rows if _is_outdated(row.job, metric) == _is_outdated(best.job, metric)
    )
    if best.tallies:
        board.corrected = corrected_best([row.tallies for row in alike if row.tallies], metric)
    board.notes += _caveats(board, with_tests)
    return board


def _row(job: StoredRun, jobs: list[StoredRun]) -> Row:
    """A run's row. A name that several were given is followed by what sets them apart."""
    if not job.given_name:
        return Row(job, _differing(job, jobs))
    namesakes = [other for other in jobs if other.given_name == job.given_name]
    apart = _differing(job, namesakes) if len(namesakes) > 1 else {}
    name = " ".join([job.given_name, *(f"{key}={value}" for key, value in apart.items())])
    return Row(job, _differing(job, jobs), name)


def compare_with(
    first: Row,
    rows: list[Row],
    metric: str,
    with_tests: bool = True,
    first_was_chosen: bool = False,
) -> list[str]:
    """Fills in what each row's stored tables tell. Gives a note for each that cannot be read."""
    # The tables are large, so only the one that the next row may need again is kept.
    outcome_of_first = lru_cache(maxsize=1)(lambda job: job.read_outcome())
    notes, shared = [], dict[Row, list[SharedTallies | None]]()
    for row in sorted(rows, key=lambda row: row is not first):
        shared[row] = []
        try:
            for run, rival in _pairs(row.job, first.job):
                outcome = outcome_of_first(run) if row is first else run.read_outcome()
                row.records |= set(outcome.predictions["record"].unique())
                row.tallies.append(outcome.tallies)
                if row is not first and first.tallies and with_tests:
                    other = outcome_of_first(rival)
                    shared[row].append(shared_part(outcome, other, metric, _cut_alike(run, rival)))
                    row.other_time = judged_by_one_only(outcome, other)
        except AfxError as error:
            notes.append(f"Run {row.job.id[:8]} is not tested: {error}.")
            row.tallies, shared[row] = [], []
    read = [row for row in shared if row.tallies]
    if with_tests and first.tallies:
        tests = family_of_tests(
            [row.tallies for row in read], [shared[row] for row in read], metric, first_was_chosen
        )
        for row, (paired, p_holm) in zip(read, tests, strict=True):
            row.paired, row.p_holm = paired, p_holm
    return notes


def _pairs(job: StoredRun, other: StoredRun) -> list[tuple[StoredRun, StoredRun]]:
    """Pairs each seed's run with the other config's of that seed, whose folds match, or any."""
    by_seed = {run.params["seed"]: run for run in other.runs}
    in_turn = zip(job.runs, itertools.cycle(other.runs))
    return [(run, by_seed.get(run.params["seed"], spare)) for run, spare in in_turn]


def rank_key(job: StoredRun, metric: str) -> tuple[bool, bool, float]:
    """The key that sorts the best run first. An outdated metric never outranks a sound one."""
    value = job.metrics.get(metric, math.nan)
    return (
        math.isnan(value),
        _is_outdated(job, metric),
        value if lower_is_better(metric) else -value,
    )


def _is_outdated(job: StoredRun, metric: str) -> bool:
    return bool(job.old_scoring) and is_outdated(metric, job.format_version)


def _cut_alike(one: StoredRun, other: StoredRun) -> bool:
    return one.is_trained and other.is_trained and _cutting(one) == _cutting(other)


def _cutting(job: StoredRun) -> dict[str, str]:
    """The params that decide where segments lie. Resampling can move a detected beat."""
    if job.params["segmenter"] in ("windows", "whole_record") or job.beats_used == "annotated":
        return job.options("segmenter")
    return job.options("segmenter", "beats", "beat_detector", "preprocessor")


def _caveats(board: Leaderboard, with_tests: bool) -> list[str]:
    rows, best = board.rows, board.rows[0].job

    def ranks(applies: Callable[[Row], bool]) -> str:
        return ", ".join(f"#{rank}" for rank, row in enumerate(rows, 1) if applies(row))

    def judged_other_time(row: Row) -> bool:
        more = row.job.metrics.get("coverage", math.nan) - best.metrics.get("coverage", math.nan)
        return row.other_time > _SAME_TIME or abs(more) > _SAME_TIME

    attribute = best.protocol and best.protocol.split_attribute
    data = {row.job.tags.get(Tag.DATA) for row in rows} - {None}
    elsewhere = ranks(judged_other_time)
    untold = ranks(lambda row: row.job.unknown_training)
    beats = ranks(lambda row: row.job.beats_leak)
    told = {
        "LEAKS: subjects are in both training and test.": best.leaks,
        "SIMULATED data.": best.simulated,
        f"DIFFERENT TIME was judged by #1 and {elsewhere}. Figures of segments leave out what a "
        "run did not judge; those of episodes, durations and records count it.": elsewhere,
        **dict.fromkeys(_on_old_scoring(rows), True),
        f"UNKNOWN TRAINING in {untold}: the tested subjects may have had a part in it.": untold,
        f"BEATS LEAK in {beats}: the beat detector was trained on tested subjects.": beats,
        f"DIFFERENT SPLITS are possible: the records' attributes, which include {attribute}, "
        "changed between these runs.": attribute and len(data) > 1,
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


def _on_old_scoring(rows: list[Row]) -> list[str]:
    ranks: dict[str, list[str]] = {}
    for rank, row in enumerate(rows, 1):
        if fault := row.job.old_scoring:
            ranks.setdefault(fault, []).append(f"#{rank}")
    return [f"OLD SCORING in {', '.join(ranks[it])}: {it}. Run them again." for it in ranks]


def _title(job: StoredRun) -> str:
    params = job.params
    tested = f", tested on {params['test_dataset']}" if params["test_dataset"] != "None" else ""
    details = [
        f"{key.split('.')[1]}={value}" for key, value in protocol_params(job).items() if "." in key
    ]
    protocol = " ".join([params["evaluation"], *sorted(details)])
    people = ""
    if "af_subjects" in job.metrics:
        people = "; {subjects:,.0f} subjects, {af_subjects:,.0f} with AF".format_map(job.metrics)
    return f"{params['dataset']}{tested}: {params['task']}, {protocol}{people}"


def _differing(job: StoredRun, jobs: list[StoredRun]) -> dict[str, str]:
    """The params in which a run differs from the others. An experiment stands for its choices."""
    if not job.is_trained:
        chosen = job.options(
            "model", "calls", "beats", "operating_point", *["admit"] * job.has_model
        )
        return {key: value for key, value in sorted(chosen.items()) if value != "None"}
    peers = [other for other in jobs if other.params.get("experiment") == job.params["experiment"]]
    options = {"experiment": job.params["experiment"]} if len(peers) < len(jobs) else {}
    # Without them the experiment's name would stand for a method that was not run.
    for change in job.changes if options else ():
        key, _, value = change.partition("=")
        options[key] = value
    for key, value in sorted(job.params.items()):
        group, _, option = key.rpartition(".")
        if group.endswith("dataset") and option in _SELECTING:
            continue
        if key.startswith(_ADDITIONS) and value in ("None", "[]"):
            continue
        # A plugin's option is compared only among the runs that chose that plugin.
        alike = [other for other in peers if other.params.get(group) == job.params.get(group)]
        is_choice = any(name.startswith(f"{key}.") for name in job.params) or not group
        if any(other.params.get(key, None if is_choice else value) != value for other in alike):
            options[key] = value
    return options
