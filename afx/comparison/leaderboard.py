"""Runs in groups that can be compared, each group ranked."""

import math
from dataclasses import dataclass, field

from afx.comparison.paired import Paired, holm, paired_test
from afx.comparison.runs import Job
from afx.errors import AfxError, unknown
from afx.evaluation.metrics import main_metric

# These only choose the data, which a group shares.
_SELECTING = ("root", "limit", "only", "exclude", "labels")


@dataclass
class Row:
    job: Job
    options: dict[str, str]
    """What sets it apart from the others of its group."""
    paired: Paired | None = None
    p_holm: float | None = None

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.options.items()) or self.job.name


@dataclass
class Board:
    title: str
    metric: str
    rows: list[Row]
    records: int = 0
    """How many records any of its runs tested."""
    notes: list[str] = field(default_factory=list)


def leaderboards(jobs: list[Job], metric: str | None) -> list[Board]:
    known = {name for job in jobs for name in job.metrics if f"ci_low.{name}" in job.metrics}
    if metric and metric not in known:
        raise unknown("metric", metric, known)
    groups: dict[tuple[str, ...], list[Job]] = {}
    for job in jobs:
        groups.setdefault(tuple(_footing(job).values()), []).append(job)
    ordered = sorted(groups.values(), key=len, reverse=True)
    boards = [_board(group, metric or main_metric(group[0].metrics)) for group in ordered]
    first = _footing(ordered[0][0])
    for board, group in zip(boards[1:], ordered[1:], strict=True):
        differing = [what for what, value in _footing(group[0]).items() if value != first[what]]
        board.notes.insert(
            0, f"Ranked apart from the first group: different {' and '.join(differing)}."
        )
    return boards


def _footing(job: Job) -> dict[str, str]:
    return {
        "data": job.tags["afx.dataset_digest"] + job.tags.get("afx.test_dataset_digest", ""),
        "task": repr(sorted(job.options("task").items())),
        "protocol": repr(sorted(job.options("evaluation").items())),
    }


def _board(jobs: list[Job], metric: str) -> Board:
    sign = 1 if metric == "burden_error" else -1

    def rank(job: Job) -> float:
        value = job.metrics.get(metric, math.nan)
        return math.inf if math.isnan(value) else sign * value

    jobs = sorted(jobs, key=rank)
    board = Board(_title(jobs[0]), metric, [Row(job, _differing(job, jobs)) for job in jobs])
    best, records = None, set[str]()
    for row in board.rows:
        try:
            table = row.job.predictions()
        except AfxError as error:
            board.notes.append(f"Run {row.job.id[:8]} is not tested: {error}.")
            continue
        records |= set(table["record"].unique())
        if row is board.rows[0]:
            best = table
        elif best is not None:
            row.paired = paired_test(table, best, metric, _cutting(row.job) == _cutting(jobs[0]))
    board.records = len(records)
    tested = [(row, row.paired.p) for row in board.rows if row.paired]
    for (row, _), p in zip(tested, holm([p for _, p in tested]), strict=True):
        row.p_holm = p
    board.notes += _caveats(board)
    return board


def _cutting(job: Job) -> dict[str, str]:
    """What decides where segments lie. Resampling can move a detected beat by a sample."""
    uses_beats = (
        job.params["segmenter"] not in ("windows", "whole_record")
        and job.tags["afx.beats"] != "annotated"
    )
    return job.options(
        "segmenter", *(("beats", "beat_detector", "preprocessor") if uses_beats else ())
    )


def _caveats(board: Board) -> list[str]:
    jobs = [row.job for row in board.rows]
    told = {
        "LEAKS: subjects are in both training and test.": jobs[0].tags["afx.leaks"] == "true",
        "SIMULATED data.": jobs[0].tags["afx.simulated"] == "true",
        "Coverage differs: figures are on a run's own records, tests on the shared ones.": any(
            job.metrics["records"] < board.records for job in jobs
        ),
        "These runs cut the records differently, so their figures count different segments.": len(
            {job.params["segmenter"] for job in jobs}
        )
        > 1,
        "A test needs the metric, and five subjects shared with the best run.": any(
            row.paired is None for row in board.rows[1:]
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
    return f"{params['dataset']}{tested}: {params['task']}, {protocol}"


def _differing(job: Job, jobs: list[Job]) -> dict[str, str]:
    """Its params that others give another value. An experiment's name stands for its choices."""
    peers = [other for other in jobs if other.params["experiment"] == job.params["experiment"]]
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
