"""The two ways in which a method meets the data: trained and tested, or tested as it is."""

import time
from collections.abc import Container
from dataclasses import dataclass, field
from functools import partial

from afx.config.experiment import Experiment, Recipe
from afx.config.fitted import Scoring
from afx.data.table import require_same_names
from afx.errors import AfxError
from afx.evaluation import leaks
from afx.evaluation.cohort import Cohort
from afx.evaluation.feature_tests import FeatureSample
from afx.evaluation.findings import BY_SUBJECT, BY_SUBJECT_VALIDATION, TEST, VALIDATION
from afx.evaluation.fitted import judge_dataset
from afx.evaluation.outcome import Outcome
from afx.evaluation.protocols import Evaluation
from afx.evaluation.scoring import Log, Scorer, outcome_of
from afx.extraction.augmentation import Augmentation
from afx.extraction.cluster import attempt_on_cluster
from afx.extraction.database import Attempt, Database, extract_database
from afx.extraction.workers import attempt_locally
from afx.notes import note
from afx.pipeline.extractor import Extractor
from afx.pipeline.learning import FittedPipeline
from afx.plugin.dataset import Dataset


@dataclass(frozen=True)
class Trial:
    cohorts: dict[str, Cohort]
    """Under `dataset` and, if there is one, `test_dataset`."""
    outcomes: dict[str, Outcome]
    model: FittedPipeline
    extraction_s: float
    learning_s: float
    """The processor time of all but extraction."""
    leaks: list[str]
    beat_leaks: list[str] = field(default_factory=list)
    features: FeatureSample = field(default_factory=FeatureSample)

    @property
    def beats_used(self) -> str:
        used = {source for cohort in self.cohorts.values() for source in cohort.database.beats_used}
        return " and ".join(sorted(used))


def train_and_test(experiment: Experiment, recipe: Recipe, log: Log) -> Trial:
    pipeline, evaluation, seed = recipe.pipeline, recipe.evaluation, experiment.settings.seed
    extraction = Extraction(experiment)
    database = extraction.of(experiment.dataset, pipeline.extractor, None, recipe.augmentation)
    cohort = test = Cohort.of(database, experiment.task, seed)
    cohorts = {"dataset": cohort}
    if experiment.test_dataset:
        other = extraction.of(experiment.test_dataset, pipeline.extractor)
        cohorts["test_dataset"] = test = Cohort.of(other, experiment.task, seed)
        require_same_names(list(database.owners), list(other.owners))

    scorer = Scorer(pipeline, seed, experiment.settings.cores, log, recipe.inner)
    scored = scorer.score(evaluation, cohort, test, with_model=True)
    outcomes = {TEST: scored.test, VALIDATION: scored.validation}
    if evaluation.by_subject is not None:
        outcomes |= _by_subject(scorer, evaluation.by_subject, cohort)
    model = scored.model
    assert model is not None

    tested = leaks.tested_sources(test, scored.test)
    found = leaks.related_parts(tested)
    if test is not cohort:
        found = leaks.overlap(cohort.people(), tested, "the model")
    if evaluation.by_subject is not None:
        found.append("subjects are in both training and test")
    return Trial(
        cohorts,
        {name: outcome for name, outcome in outcomes.items() if outcome},
        model,
        extraction.seconds,
        extraction.other_processor_s(),
        found,
        leaks.of_beat_detector(pipeline.extractor, test.database, tested),
        FeatureSample.of(cohort, model),
    )


def _by_subject(scorer: Scorer, protocol: Evaluation, cohort: Cohort) -> dict[str, Outcome | None]:
    try:
        scored = scorer.score(protocol, cohort, cohort, "by_subject.")
    except AfxError as error:
        note(f"no subject-wise figures: {error}")
        return {}
    return {BY_SUBJECT: scored.test, BY_SUBJECT_VALIDATION: scored.validation}


def score_as_it_is(experiment: Experiment, scoring: Scoring) -> Trial:
    extraction = Extraction(experiment)
    judged = judge_dataset(
        scoring.pipeline_for(has_signal=True),
        scoring.pipeline_for(has_signal=False),
        partial(extraction.of, experiment.dataset),
        experiment.task,
    )
    cohort = Cohort.of(judged.database, experiment.task, experiment.settings.seed)
    outcome = outcome_of(cohort, judged.calls.take(cohort.rows))
    tested, found = leaks.tested_sources(cohort, outcome), []
    for fitted in judged.pipelines:
        found += leaks.of_model(fitted, tested)
        found += leaks.of_beat_detector(fitted.pipeline.extractor, judged.database, tested)
    model, distinct = judged.pipelines[0], list(dict.fromkeys(found))
    return Trial(
        {"dataset": cohort},
        {TEST: outcome},
        model,
        extraction.seconds,
        extraction.other_processor_s(),
        distinct,
    )


@dataclass
class Extraction:
    experiment: Experiment
    seconds: float = 0.0
    _origin_s: float = field(default_factory=time.process_time)

    def other_processor_s(self) -> float:
        """What this process has spent, since the trial began, on other things than extraction."""
        return time.process_time() - self._origin_s

    def of(
        self,
        dataset: Dataset,
        extractor: Extractor,
        only: Container[str] | None = None,
        augmentation: Augmentation | None = None,
    ) -> Database:
        settings, began = self.experiment.settings, time.perf_counter()
        processor_s = time.process_time()
        attempt: Attempt = partial(attempt_locally, workers=settings.cores)
        if settings.cluster:
            attempt = partial(attempt_on_cluster, address=settings.cluster)
        database = extract_database(dataset, extractor, attempt, only, augmentation)
        self.seconds += time.perf_counter() - began
        self._origin_s += time.process_time() - processor_s
        return database
