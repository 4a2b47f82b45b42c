"""A result, read back from its run."""

import io
import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import pandas as pd

from afx.detection.models import find_model
from afx.evaluation.findings import BY_SUBJECT, BY_SUBJECT_VALIDATION, TEST, VALIDATION, Caveats
from afx.evaluation.tables.exclusions import COLUMNS as EXCLUSION_COLUMNS
from afx.pipeline.learning import FittedPipeline
from afx.runs.comparison.finished import FinishedJob, job_of, stored_outcome
from afx.runs.jobs.result import Result
from afx.runs.stored import explain_rebuild_errors
from afx.runs.tracking.store import MlflowClient, StoredRun

_PARTS = (VALIDATION, BY_SUBJECT, BY_SUBJECT_VALIDATION)


@dataclass(frozen=True, eq=False, repr=False)
class StoredResult(Result):
    """Its figures are those that the run reported, even if afx now scores otherwise."""

    job: FinishedJob = field(kw_only=True)

    def __repr__(self) -> str:
        stored = (self.job.text_of("summary.txt") or "").rstrip()
        return "\n\n".join([stored, *_on_old_scoring(self.job)]) if stored else super().__repr__()

    def metrics_of(self, part: str) -> pd.DataFrame:
        prefix, stored = f"{part}." if part else "", self.job.metrics
        lows = (key for key in stored if key.startswith(f"{prefix}ci_low."))
        names = sorted(key.removeprefix(f"{prefix}ci_low.") for key in lows)
        sides = {"value": "", "low": "ci_low.", "high": "ci_high."}
        return pd.DataFrame(
            {
                column: [stored.get(prefix + side + name, math.nan) for name in names]
                for column, side in sides.items()
            },
            names,
        )

    @cached_property
    def feature_tests(self) -> pd.DataFrame:
        return _table(self.job, "feature_tests.csv")


def stored_result(client: MlflowClient, run: StoredRun) -> Result:
    job = job_of(client, run)
    parts = [TEST, *(part for part in _PARTS if f"{part}.accuracy" in job.metrics)]
    outcomes = {part: stored_outcome(client, run, part) for part in parts}
    summary = (job.text_of("summary.txt") or job.name).splitlines()
    exclusions = _table(job, "exclusions.csv").reindex(columns=EXCLUSION_COLUMNS)
    choices = _table(job, "search.csv") if job.params.get("search", "[]") != "[]" else None
    is_by_group = job.params["evaluation"] == "group_cv"
    return StoredResult(
        run_id=job.id,
        name=job.name,
        title=summary[0],
        outcomes=outcomes,
        exclusions=exclusions,
        features=None,
        counts={**outcomes[TEST].counts},
        caveats=_caveats(job, summary),
        load_model=partial(_model, job),
        choices=choices,
        held_out_by=job.params["evaluation.by"] if is_by_group else None,
        job=job,
    )


def _caveats(job: FinishedJob, summary: list[str]) -> Caveats:
    def told(start: str, tag: str) -> list[str]:
        """A tag says that there is a leak, and only the summary how."""
        lines = [line.removeprefix(start) for line in summary if line.startswith(start)]
        causes = [line.partition(", so this overstates")[0] for line in lines]
        return (causes or ["tested subjects were trained on"]) * (job.tags.get(tag) == "true")

    return Caveats(
        leaks=told("LEAKS: ", "afx.leaks"),
        beat_leaks=told("BEATS LEAK: ", "afx.beats_leak"),
        simulated=job.tags["afx.simulated"] == "true",
        notes=[*_on_old_scoring(job), *(job.text_of("notes.txt") or "").splitlines()],
        unknown_training=job.tags.get("afx.training") == "unknown",
    )


def _on_old_scoring(job: FinishedJob) -> list[str]:
    if not job.old_scoring:
        return []
    return [f"OLD SCORING: {job.old_scoring}. `afx run --from {job.id[:8]}` runs it again"]


def _table(job: FinishedJob, name: str) -> pd.DataFrame:
    text = (job.text_of(name) or "").strip()
    names = dict.fromkeys(("subject", "record", "feature"), str)
    return pd.read_csv(io.StringIO(text), dtype=names) if text else pd.DataFrame()


def _model(job: FinishedJob) -> FittedPipeline | None:
    if "calls" in job.params:
        return None
    with explain_rebuild_errors("model"):
        return find_model(f"runs:/{job.id}").pipeline_for(has_signal=True)
