"""What a reader must know before trusting a ranking."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from afx.evaluation.comparing.paired import FEWEST_SUBJECTS
from afx.io.run_format import Tag
from afx.io.text_tables import counted, first_few
from afx.runs.comparison.rows import Row
from afx.runs.stored import StoredRun

SAME_TIME = 0.01
"""The ends of records, where windows do not fit, make up less than this share of the time."""

_MOST_RANKS = 12


def caveats(rows: list[Row], reference: Row, records: int, with_tests: bool) -> list[str]:
    """Lists the caveats of the rows that are shown. `records` is how many any run tested."""
    first = reference.job

    def ranks(applies: Callable[[Row], bool]) -> str:
        own = list(filter(applies, rows))
        return "every run" if len(own) == len(rows) > 2 else _ranks(own)

    def judged_other_time(row: Row) -> bool:
        more = row.job.metrics.get("coverage", math.nan) - first.metrics.get("coverage", math.nan)
        return row.other_time > SAME_TIME or abs(more) > SAME_TIME

    attribute = first.protocol and first.protocol.split_attribute
    data = {row.job.tags.get(Tag.DATA) for row in rows} - {None}
    elsewhere = ranks(judged_other_time)
    untold = ranks(lambda row: row.job.unknown_training)
    beats = ranks(lambda row: row.job.beats_leak)
    leads = _ranks_by(rows, _leads)
    told = {
        "LEAKS: subjects are in both training and test.": first.leaks,
        "SIMULATED data.": first.simulated,
        f"DIFFERENT TIME was judged by #{reference.rank} and {elsewhere}. Figures of segments "
        "leave out what a run did not judge; those of episodes, durations and records "
        "count it.": elsewhere,
        **{
            f"OLD SCORING in {own}: {fault}. Run them again.": fault
            for fault, own in _ranks_by(rows, lambda job: job.old_scoring or "").items()
        },
        f"UNKNOWN TRAINING in {untold}: the tested subjects may have had a part in it.": untold,
        f"BEATS LEAK in {beats}: the beat detector was trained on tested subjects.": beats,
        f"DIFFERENT LEADS were read: {'; '.join(f'{it} in {own}' for it, own in leads.items())}. "
        "A difference may come from the lead, and not from the method.": len(leads) > 1,
        f"DIFFERENT SPLITS are possible: the records' attributes, which include {attribute}, "
        "changed between these runs.": attribute and len(data) > 1,
        "Coverage differs: figures are on a run's own records, tests on the shared ones.": any(
            row.job.metrics["records"] < records for row in rows
        ),
        "These runs cut the records differently, so their figures count different segments.": (
            len({row.job.params.get("segmenter") for row in rows}) > 1
        ),
        f"A test needs {FEWEST_SUBJECTS} subjects who bear on the metric in both runs.": with_tests
        and reference.tallies
        and any(row.tallies and not row.paired for row in rows if row is not reference),
    }
    return [note for note, applies in told.items() if applies]


def picked_from_sweeps(rows: list[Row], unnamed_rivals: Sequence[StoredRun]) -> Iterator[str]:
    """Warns of runs that were named by their ids, where nothing can allow for their choice."""
    for sweep_id, rivals in Counter(job.sweep_id for job in unnamed_rivals).items():
        if sweep_id and (own := [row for row in rows if row.job.sweep_id == sweep_id]):
            yield (
                f"Nothing here allows for {counted(rivals, 'further job')} in the sweep of "
                f"{_ranks(own)}. If you chose by their results, name the sweep, {sweep_id[:8]}, "
                "and use --top or --where."
            )


def _ranks(rows: list[Row]) -> str:
    return first_few([f"#{row.rank}" for row in rows], _MOST_RANKS)


def _ranks_by(rows: list[Row], describe: Callable[[StoredRun], str]) -> dict[str, str]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(describe(row.job), []).append(row)
    return {description: _ranks(own) for description, own in groups.items()}


def _leads(job: StoredRun) -> str:
    keys = (f"{job.tested_part}.{option}" for option in ("lead", "channels"))
    chosen = [it for key in keys if (it := job.params.get(key, "None")) not in ("None", "[]")]
    return "lead " + " and ".join(chosen).replace("'", "") if chosen else "the default lead"
