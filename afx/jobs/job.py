"""One job: extract, evaluate, and log to MLflow."""

import hashlib
import time
from collections import Counter
from collections.abc import Mapping
from functools import partial

import joblib
import numpy as np
import pandas as pd

from afx.config.experiment import Experiment
from afx.data.arrays import Array
from afx.data.table import require_same_names
from afx.errors import AfxError
from afx.evaluation.cohort import Cohort
from afx.evaluation.exclusions import exclusion_table
from afx.evaluation.feature_tests import feature_tests
from afx.evaluation.metrics import measure
from afx.evaluation.predictions import codes
from afx.evaluation.scoring import Scorer
from afx.extraction.cluster import attempt_on_cluster
from afx.extraction.database import Attempt, extract_database
from afx.extraction.workers import attempt_locally
from afx.jobs.artifacts import log_config, log_result
from afx.jobs.identity import keyed
from afx.jobs.result import Result
from afx.notes import collect_notes
from afx.pipeline.branch import reads
from afx.pipeline.learning import FittedPipeline
from afx.plugin.dataset import Dataset
from afx.plugin.registry import name_of
from afx.tracking.location import tracking_uri
from afx.tracking.run import Run, ending, start_run
from afx.tracking.store import experiment_id, open_store

_DESCRIBED_ROWS = 50_000


def run_job(
    experiment: Experiment, name: str | None = None, tags: Mapping[str, str] | None = None
) -> Result:
    client, tracking = open_store(tracking_uri()), experiment.tracking
    name = tracking.run_name or name or _title(experiment)
    with ending(
        start_run(client, experiment_id(client, tracking.experiment), name, tags or {})
    ) as run:
        log_config(run, experiment.config())
        with keyed(run, experiment):
            result = _evaluate(experiment, run)
        log_result(run, result, tracking.figures)
    return result


def _title(experiment: Experiment) -> str:
    tested = f", tested on {name_of(experiment.test_dataset)}" if experiment.test_dataset else ""
    return f"{experiment.settings.experiment} on {name_of(experiment.dataset)}{tested}"


def _evaluate(experiment: Experiment, run: Run) -> Result:
    seed, evaluation = experiment.settings.seed, experiment.evaluation
    workers = experiment.settings.workers or joblib.cpu_count()
    datasets = experiment.datasets
    began = time.perf_counter()
    with collect_notes() as listing_notes:
        cohorts = {part: _cohort(experiment, data, workers) for part, data in datasets.items()}
    extraction_s = time.perf_counter() - began
    cohort, test = cohorts["dataset"], cohorts.get("test_dataset")
    if test is not None:
        require_same_names(list(cohort.database.owners), list(test.database.owners))

    scorer = Scorer(experiment.pipeline, seed, workers, run.log_metric)
    by_subject = None
    with collect_notes() as notes:
        scored = scorer.score(evaluation.splits(cohort, test, seed), test or cohort)
        if evaluation.by_subject is not None:
            try:
                splits = evaluation.by_subject.splits(cohort, None, seed)
                by_subject = scorer.score(splits, cohort, "by_subject.").predictions
            except AfxError as error:
                notes.append(f"no subject-wise figures: {error}")
        model = scored.only_fit or scorer.fit("final", cohort)
    for name in set(model.classes) - set(scored.predictions["label"].unique()):
        notes.append(f"no '{name}' segment was tested, so some metrics are undefined")
    for branch in experiment.pipeline.extractor.branches:
        if branch.decomposer and all(reads(feature) != "segments" for feature in branch.features):
            notes.append(
                f"the decomposer {name_of(branch.decomposer)} is unused: no chosen feature reads "
                "bands"
            )
    if shared := _shared_subjects(experiment, cohorts):
        notes.append(f"{shared} subjects are in both the training and the test dataset")

    leaks = bool(shared) or evaluation.by_subject is not None
    simulated = any(dataset.simulated for dataset in datasets.values())
    databases = [part.database for part in cohorts.values()]
    beats = set().union(*(database.beats_used for database in databases))
    run.set_tags(
        {
            "afx.leaks": str(leaks).lower(),
            "afx.simulated": str(simulated).lower(),
            "afx.beats": " and ".join(sorted(beats)) or "unused",
            "afx.folds_digest": _folds_digest(scored.predictions),
            **{f"afx.{part}_digest": held.database.digest for part, held in cohorts.items()},
        }
    )
    exclusions = exclusion_table(cohorts)
    features, labels = _feature_sample(cohort, model)
    record_notes = sum((database.notes for database in databases), Counter[str]())
    beats_note = f", {' and '.join(sorted(beats))} beats" if beats else ""
    return Result(
        run_id=run.id,
        title=f"{_title(experiment)}: {experiment.task.name}, {evaluation.name}{beats_note}",
        predictions=scored.predictions,
        metrics=measure(scored.predictions),
        predictions_by_subject=by_subject,
        metrics_by_subject=None if by_subject is None else measure(by_subject),
        predictions_validation=scored.validation,
        metrics_validation=None if scored.validation is None else measure(scored.validation),
        exclusions=exclusions,
        feature_tests=feature_tests(features, labels, list(model.classes)),
        counts={
            "subjects": scored.predictions["subject"].nunique(),
            "records": scored.predictions["record"].nunique(),
            "segments": len(scored.predictions),
            "excluded_records": int(exclusions["start_s"].isna().sum()),
            "excluded_segments": int(exclusions["start_s"].notna().sum()),
            "records_extracted": sum(database.computed for database in databases),
            "extraction_s": extraction_s,
        },
        notes=[
            *listing_notes,
            *notes,
            *(f"{note} ({n} records)" if n > 1 else note for note, n in record_notes.most_common()),
        ],
        leaks=leaks,
        simulated=simulated,
        model=model,
        _feature_sample=(features, labels),
    )


def _cohort(experiment: Experiment, dataset: Dataset, workers: int) -> Cohort:
    attempt: Attempt = partial(attempt_locally, workers=workers)
    if experiment.settings.cluster:
        attempt = partial(attempt_on_cluster, address=experiment.settings.cluster)
    database = extract_database(dataset, experiment.pipeline.extractor, attempt)
    return Cohort.of(database, experiment.task, experiment.settings.seed)


def _shared_subjects(experiment: Experiment, cohorts: dict[str, Cohort]) -> int:
    if experiment.test_dataset is None:
        return 0
    people = []
    for dataset, cohort in zip(
        (experiment.dataset, experiment.test_dataset), cohorts.values(), strict=True
    ):
        origins = map(dataset.origin, cohort.database.entries)
        people.append({(name_of(source), entry.subject) for source, entry in origins})
    return len(people[0] & people[1])


def _folds_digest(predictions: pd.DataFrame) -> str:
    """Equal for runs that put the same subjects in the same folds."""
    pairs = np.unique(codes(predictions["subject"]).astype(np.int64) << 16 | predictions["fold"])
    names = predictions["subject"].cat.categories[pairs >> 16]
    return hashlib.sha256(repr([list(names), (pairs & 0xFFFF).tolist()]).encode()).hexdigest()


def _feature_sample(cohort: Cohort, model: FittedPipeline) -> tuple[dict[str, Array], Array]:
    """The features before screening, on few enough rows to test and draw."""
    sample = cohort.training().sample(_DESCRIBED_ROWS)
    table = model.features(sample.table, screen=False)
    columns = dict(zip(table.names, table.values.T, strict=True)) if table.names else {}
    return columns, sample.labels
