"""How a method meets the data: trained and tested, tested as it is, or known by its calls."""

import time
from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from afx.data.table import require_same_names
from afx.errors import AfxError
from afx.evaluation import leaks
from afx.evaluation.cohort import Cohort
from afx.evaluation.cross_validation import CrossValidator, Log, outcome_of
from afx.evaluation.external_calls.matching import match_record_names
from afx.evaluation.external_calls.segments import with_calls
from afx.evaluation.feature_tests import FeatureSample
from afx.evaluation.findings import BY_SUBJECT, BY_SUBJECT_VALIDATION, TEST, VALIDATION
from afx.evaluation.fitted import predict_dataset
from afx.evaluation.outcome import Outcome
from afx.evaluation.protocols import ByAttribute, EvaluationProtocol
from afx.evaluation.search import Candidate, Search
from afx.io.labels.calls import read_calls
from afx.notes import note
from afx.pipeline.branch import Branch
from afx.pipeline.description import describe_extractor
from afx.pipeline.extraction.augmentation import Augmentation
from afx.pipeline.extraction.cluster import extract_on_cluster
from afx.pipeline.extraction.dataset import (
    ExtractedDataset,
    RecordFacts,
    TaskRunner,
    extract_dataset,
)
from afx.pipeline.extraction.workers import extract_locally
from afx.pipeline.extractor import Extractor
from afx.pipeline.learning import FittedPipeline
from afx.plugin.dataset import Dataset
from afx.plugin.fingerprint import digest_of
from afx.plugin.options import create
from afx.runs.config.experiment import Experiment, Recipe
from afx.runs.config.fitted import ExternalCalls, FittedMethod


@dataclass(frozen=True)
class Trial:
    cohorts: dict[str, Cohort]
    """Under `dataset` and, if there is one, `test_dataset`."""
    outcomes: dict[str, Outcome]
    model: FittedPipeline | None
    """None where another program made the calls."""
    extraction_s: float
    learning_s: float
    """The processor time of all but extraction."""
    leaks: list[str]
    beat_leaks: list[str] = field(default_factory=list)
    features: FeatureSample = field(default_factory=FeatureSample)
    choices: pd.DataFrame | None = None
    """Where options were searched, each candidate's inner figure in each fold."""
    fold_models: dict[int, FittedPipeline] = field(default_factory=dict)

    @property
    def beats_used(self) -> str:
        used = {source for cohort in self.cohorts.values() for source in cohort.database.beats_used}
        return " and ".join(sorted(used))


def train_and_test(
    experiment: Experiment, recipe: Recipe, log: Log, checkpoints: Path | None
) -> Trial:
    """Long fits keep their progress in the folder `checkpoints`."""
    extraction, evaluation = TimedExtraction(experiment), recipe.evaluation
    _ = recipe.pipeline.earlier_trainings  # Weights that cannot be had should show before any work.
    candidates = _candidates(extraction, recipe.candidates or {"": recipe}, log, checkpoints)
    chosen, choices = candidates.get(""), None
    if chosen:
        scored = chosen.validator.score(evaluation, chosen.train, chosen.test, with_model=True)
    else:
        scored, choices = Search(candidates, experiment.settings.objective).score(evaluation)
        chosen = candidates[choices["options"][choices["chosen"]].iloc[-1]]
    validator, cohort, test = chosen
    outcomes = {TEST: scored.test, VALIDATION: scored.validation}
    if evaluation.by_subject is not None:
        outcomes |= _by_subject(validator, evaluation.by_subject, cohort)
    assert scored.model is not None
    tested = leaks.tested_sources(test, scored.test)
    return Trial(
        {"dataset": cohort} | ({} if test is cohort else {"test_dataset": test}),
        {name: outcome for name, outcome in outcomes.items() if outcome},
        scored.model,
        extraction.seconds,
        extraction.other_processor_s(),
        _leaks(evaluation, chosen, tested),
        leaks.of_beat_detector(validator.pipeline.extractor, test.database, tested),
        FeatureSample.of(cohort, scored.model),
        choices,
        scored.fold_models,
    )


def _candidates(
    extraction: "TimedExtraction", recipes: dict[str, Recipe], log: Log, checkpoints: Path | None
) -> dict[str, Candidate]:
    """Recipes that differ only in what they learn share their features."""
    settings, found = extraction.experiment.settings, {}
    extracted: dict[str, tuple[Cohort, Cohort]] = {}
    for name, recipe in recipes.items():
        key = repr([describe_extractor(recipe.pipeline.extractor), recipe.augmentation])
        if key not in extracted:
            extracted[key] = _cohorts(extraction, recipe)
        validator = CrossValidator(
            recipe.pipeline, settings.seed, settings.cores, log, recipe.inner, recipe.point
        )
        if checkpoints:
            data = [cohort.database.digest for cohort in extracted[key]]
            validator = replace(validator, checkpoint=checkpoints / digest_of([name, data]))
        found[name] = Candidate(validator, *extracted[key])
    return found


def _cohorts(extraction: "TimedExtraction", recipe: Recipe) -> tuple[Cohort, Cohort]:
    """What is split for training, and what is tested. Mostly they are one."""
    experiment, extractor = extraction.experiment, recipe.pipeline.extractor
    task, seed = experiment.task, experiment.settings.seed
    database = extraction.of(experiment.dataset, extractor, None, recipe.augmentation)
    cohort = recipe.evaluation.admitted(Cohort.of(database, task, seed))
    if not experiment.test_dataset:
        return cohort, cohort
    other = extraction.of(experiment.test_dataset, extractor, leads=database.leads)
    test = Cohort.of(other, task, seed)
    require_same_names(list(database.owners), list(other.owners))
    return cohort, test


def _leaks(
    evaluation: EvaluationProtocol, chosen: Candidate, tested: list[RecordFacts]
) -> list[str]:
    validator, cohort, test = chosen
    found = leaks.of_earlier_trainings(validator.pipeline, tested)
    if test is not cohort:
        return found + leaks.overlap(cohort.people(), tested, "the model")
    found += leaks.related_parts(tested)
    if evaluation.by_subject is not None:
        found.append("subjects are in both training and test")
    if isinstance(evaluation, ByAttribute):
        found += leaks.across_splits(evaluation.splits(cohort, test, validator.seed))
    return found


def _by_subject(
    validator: CrossValidator, protocol: EvaluationProtocol, cohort: Cohort
) -> dict[str, Outcome | None]:
    try:
        scored = validator.score(protocol, cohort, cohort, "by_subject.")
    except AfxError as error:
        note(f"no subject-wise figures: {error}")
        return {}
    return {BY_SUBJECT: scored.test, BY_SUBJECT_VALIDATION: scored.validation}


def score_fitted_model(experiment: Experiment, scoring: FittedMethod) -> Trial:
    extraction = TimedExtraction(experiment)
    judged = predict_dataset(
        scoring.pipeline_for(has_signal=True),
        scoring.pipeline_for(has_signal=False),
        lambda it, only: extraction.of(
            experiment.dataset, it.pipeline.extractor, only, None, it.leads
        ),
        experiment.task,
        scoring.tuning,
    )
    cohort = Cohort.of(judged.database, experiment.task, experiment.settings.seed)
    found = []
    if tuning := scoring.tuning:
        cohort = tuning.evaluation.admitted(cohort)
        found += leaks.across_splits(tuning.evaluation.splits(cohort, cohort, tuning.seed))
    outcome = outcome_of(cohort, judged.calls.take(cohort.judged), judged.folds[cohort.judged])
    tested = leaks.tested_sources(cohort, outcome)
    for fitted in judged.pipelines:
        found += leaks.of_model(fitted, tested)
        found += leaks.of_beat_detector(fitted.pipeline.extractor, judged.database, tested)
    model, distinct = judged.adapted or judged.pipelines[0], list(dict.fromkeys(found))
    return Trial(
        {"dataset": cohort},
        {TEST: outcome},
        model,
        extraction.seconds,
        extraction.other_processor_s(),
        distinct,
    )


def score_calls(experiment: Experiment, given: ExternalCalls) -> Trial:
    dataset, extraction = experiment.dataset, TimedExtraction(experiment)
    stated = read_calls(given.path)
    names = match_record_names(stated, dataset.entries(), str(given.path))
    # Any method would serve, since only the records' annotations and attributes are needed.
    lengths = Branch((create("features", "duration"),))
    plain = Extractor(
        (), create("beat_detector", "robust"), create("segmenter", "whole_record"), (lengths,)
    )
    database = extraction.of(dataset, plain)
    if silent := [it.name for it in database.sources if it.rhythms and it.name not in names]:
        listed = ", ".join(silent)
        note(f"{len(silent):,} records have no calls, which counts as no AF called: {listed}")
    by_record = {record: stated[name] for record, name in names.items()}
    database, calls = with_calls(database, by_record, experiment.task, given.min_purity)
    cohort = Cohort.of(database, experiment.task, experiment.settings.seed)
    outcomes = {TEST: outcome_of(cohort, calls.take(cohort.judged))}
    return Trial(
        {"dataset": cohort}, outcomes, None, extraction.seconds, extraction.other_processor_s(), []
    )


@dataclass
class TimedExtraction:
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
        leads: tuple[str, ...] | None = None,
    ) -> ExtractedDataset:
        settings, began = self.experiment.settings, time.perf_counter()
        processor_s = time.process_time()
        attempt: TaskRunner = partial(extract_locally, workers=settings.cores)
        if settings.cluster:
            attempt = partial(extract_on_cluster, address=settings.cluster)
        database = extract_dataset(dataset, extractor, attempt, only, augmentation, leads)
        self.seconds += time.perf_counter() - began
        self._origin_s += time.process_time() - processor_s
        return database
