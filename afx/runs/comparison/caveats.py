"""What a reader must know before trusting a ranking."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from afx.evaluation.comparing.paired import FEWEST_SUBJECTS
from afx.evaluation.results import SIMULATED, Caveat, beat_leak, leak, unknown_training
from afx.io.run_format import Tag
from afx.io.text_tables import counted, first_few
from afx.runs.comparison.rows import Row
from afx.runs.stored import StoredRun

SAME_TIME = 0.01
"""The ends of records, where windows do not fit, make up less than this share of the time."""

_MOST_RANKS = 5
_REPEAT = "repeat the older runs with `afx run --from RUN`"
_OTHER_TIME = Caveat(
    "The runs left out different parts of the ECG, which metrics of segments overlook",
    "go by duration_f1 or record_f1, which count those parts",
)
_OTHER_RECORDS = Caveat(
    "Some runs judged fewer records, and each metric is of a run's own",
    "go by the paired tests, which use the shared records",
)
_OTHER_SEGMENTS = Caveat(
    "The runs cut the records differently, so their metrics count different segments",
    "go by duration_f1 or record_f1, which count time and records",
)
_TOO_FEW = Caveat(
    f"p is blank where two runs share fewer than {FEWEST_SUBJECTS} subjects with AF, or without",
    "use a dataset with more of them",
)


def caveats(rows: list[Row], reference: Row, records: int, with_tests: bool) -> list[Caveat]:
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
    untold = ranks(lambda row: row.job.unknown_training)
    beats = ranks(lambda row: row.job.beats_leak)
    old = _ranks_by(rows, lambda job: job.old_scoring or "")
    leads = _ranks_by(rows, _leads)
    tested = [row for row in rows if row.tallies and reference.tallies and row is not reference]
    told = {
        leak(): first.leaks,
        SIMULATED: first.simulated,
        _OTHER_TIME: any(map(judged_other_time, rows)),
        **{Caveat(f"OLD SCORING in {own}: {fault}", _REPEAT): fault for fault, own in old.items()},
        unknown_training(untold): untold,
        beat_leak(f"the beat detector of {beats} was trained on tested subjects"): beats,
        Caveat(
            "The runs read different leads "
            f"({'; '.join(f'{lead} in {own}' for lead, own in leads.items())})",
            "give them the same dataset.lead to compare only the methods",
        ): len(leads) > 1,
        Caveat(
            f"The records' attributes changed between the runs, and a new {attribute} would move "
            "the splits",
            _REPEAT,
        ): attribute and len(data) > 1,
        _OTHER_RECORDS: any(row.job.metrics["records"] < records for row in rows),
        _OTHER_SEGMENTS: len({row.job.params.get("segmenter") for row in rows}) > 1,
        _TOO_FEW: with_tests and any(not row.paired for row in tested),
    }
    return [caveat for caveat, applies in told.items() if applies]


def picked_from_sweeps(rows: list[Row], unnamed_rivals: Sequence[StoredRun]) -> Iterator[str]:
    """Warns of runs that were named by their ids, where nothing can allow for their choice."""
    for sweep_id, rivals in Counter(job.sweep_id for job in unnamed_rivals).items():
        if sweep_id and (own := [row for row in rows if row.job.sweep_id == sweep_id]):
            yield (
                f"Nothing here allows for {counted(rivals, 'further job')} in the sweep of "
                f"{_ranks(own)}; if you chose by their results, name the sweep, {sweep_id[:8]}, "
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
