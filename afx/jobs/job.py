"""One job: extract, evaluate, and log to MLflow."""

from collections.abc import Mapping

from afx.config.experiment import Experiment, Recipe
from afx.evaluation.exclusions import exclusion_table
from afx.evaluation.findings import TEST
from afx.jobs.artifacts import log_config, log_datasets, log_result, log_tags
from afx.jobs.caveats import caveats_of
from afx.jobs.fit_log import fit_log
from afx.jobs.identity import keyed
from afx.jobs.result import Result
from afx.jobs.trial import Trial, score_as_it_is, train_and_test
from afx.notes import collect_notes
from afx.plugin.registry import name_of
from afx.tracking.location import tracking_uri
from afx.tracking.run import Run, ending, start_run
from afx.tracking.store import experiment_id, open_store


def run_job(
    experiment: Experiment, name: str | None = None, tags: Mapping[str, str] | None = None
) -> Result:
    client, tracking = open_store(tracking_uri()), experiment.tracking
    name = tracking.run_name or name or _title(experiment)
    with ending(
        start_run(client, experiment_id(client, tracking.experiment), name, tags or {})
    ) as run:
        log_config(run, experiment.config())
        with keyed(run, experiment), collect_notes() as notes:
            trial = _try(experiment, run)
        result = _result(experiment, trial, notes, run.id)
        log_tags(run, trial, result)
        log_datasets(run, experiment, trial)
        log_result(run, result, tracking.figures)
    return result


def _try(experiment: Experiment, run: Run) -> Trial:
    method = experiment.method
    if isinstance(method, Recipe):
        with fit_log(run) as log:
            return train_and_test(experiment, method, log)
    return score_as_it_is(experiment, method)


def _title(experiment: Experiment) -> str:
    tested = f", tested on {name_of(experiment.test_dataset)}" if experiment.test_dataset else ""
    return f"{experiment.method.title} on {name_of(experiment.dataset)}{tested}"


def _result(experiment: Experiment, trial: Trial, notes: list[str], run_id: str) -> Result:
    exclusions = exclusion_table(trial.cohorts)
    how = [experiment.task.name, experiment.method.protocol]
    how += [f"{trial.beats_used} beats"] if trial.beats_used else []
    counts = {
        **trial.outcomes[TEST].counts,
        "excluded_records": int(exclusions["start_s"].isna().sum()),
        "excluded_segments": int(exclusions["start_s"].notna().sum()),
        "augmented_segments": len(trial.cohorts["dataset"].database.copies.record),
        "records_extracted": sum(cohort.database.computed for cohort in trial.cohorts.values()),
        "extraction_s": trial.extraction_s,
        "cost_s": trial.learning_s + sum(c.database.cost_s for c in trial.cohorts.values()),
    }
    return Result(
        run_id=run_id,
        title=f"{_title(experiment)}: {', '.join(how)}",
        outcomes=trial.outcomes,
        exclusions=exclusions,
        features=trial.features,
        counts=counts,
        caveats=caveats_of(experiment, trial, notes),
        model=trial.model,
    )
