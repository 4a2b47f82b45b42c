"""Evaluating a method: by training and testing it, or by scoring a fitted model or given calls."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from afx.data.table import require_same_names
from afx.errors import AfxError
from afx.evaluation import leaks
from afx.evaluation.cohort import Cohort
from afx.evaluation.cross_validation import CrossValidator, Log, outcome_of
from afx.evaluation.external_calls.matching import match_record_names
from afx.evaluation.external_calls.segments import attach_calls
from afx.evaluation.feature_tests import FeatureSample, feature_tests
from afx.evaluation.fitted import ModelCalls, predict_dataset
from afx.evaluation.outcome import Outcome
from afx.evaluation.protocols import EvaluationProtocol
from afx.evaluation.ranges import notes_on_input
from afx.evaluation.results import Caveats, Evaluation
from afx.evaluation.search import Candidate, Search
from afx.evaluation.strips import with_whole_strips
from afx.evaluation.tables.exclusions import exclusion_table
from afx.io.labels.calls import read_calls
from afx.io.run_format import BY_SUBJECT, BY_SUBJECT_VALIDATION, TEST, VALIDATION
from afx.notes import collect_notes, note
from afx.pipeline.branch import Branch
from afx.pipeline.description import describe_extractor
from afx.pipeline.extraction.dataset import ExtractedDataset
from afx.pipeline.extractor import Extractor
from afx.pipeline.learning import FittedPipeline
from afx.plugin.abilities import cuts_strips
from afx.plugin.fingerprint import digest_of
from afx.plugin.options import create
from afx.runs.config.experiment import Experiment, Recipe
from afx.runs.config.fitted import ExternalCalls, FittedMethod
from afx.runs.jobs.extraction import TimedExtraction
from afx.runs.jobs.joined_leads import calls_on_joined_leads
from afx.runs.jobs.notes import notes_on_job


class Evaluator:
    """Evaluates one experiment, once. Its attributes then hold what the evaluation rests on."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.extraction = experiment, TimedExtraction(experiment.settings)
        self.cohorts: dict[str, Cohort] = {}
        """The rows of `dataset` and, if there is one, of `test_dataset`."""
        self.outcomes: dict[str, Outcome] = {}
        self.model: FittedPipeline | None = None
        self.fold_models: dict[int, FittedPipeline] = {}
        self.leaks: list[str] = []
        self.beat_leaks: list[str] = []
        self.features = FeatureSample()
        self.unlike_training: list[str] = []
        self.choices: pd.DataFrame | None = None
        self.selection: pd.DataFrame | None = None

    @property
    def beats_used(self) -> str:
        used = {source for cohort in self.cohorts.values() for source in cohort.database.beats_used}
        return " and ".join(sorted(used))

    def evaluate(self, log: Log = lambda *_: None, checkpoints: Path | None = None) -> Evaluation:
        """Long fits `log` their curves, and keep their progress in the folder `checkpoints`."""
        method = self.experiment.method
        with collect_notes() as notes:
            if isinstance(method, Recipe):
                self._train_and_test(method, log, checkpoints)
            elif isinstance(method, FittedMethod):
                self._score_model(method)
            else:
                self._score_calls(method)
        if self.model and cuts_strips(self.model.pipeline.extractor.segmenter):
            self.outcomes = {part: with_whole_strips(it) for part, it in self.outcomes.items()}
        return self._evaluation(notes)

    def _train_and_test(self, recipe: Recipe, log: Log, checkpoints: Path | None) -> None:
        protocol = recipe.protocol
        _ = recipe.pipeline.earlier_trainings  # Absent weights should show before any work.
        candidates = self._candidates(recipe.candidates or {"": recipe}, log, checkpoints)
        if chosen := candidates.get(""):
            results = chosen.validator.score(protocol, chosen.train, chosen.test, with_model=True)
        else:
            results, choices = Search(candidates, self.experiment.settings.objective).score(
                protocol
            )
            chosen = candidates[choices["options"][choices["chosen"]].iloc[-1]]
            self.choices = choices
        validator, cohort, test = chosen
        outcomes = {TEST: results.test, VALIDATION: results.validation}
        if protocol.by_subject is not None:
            outcomes |= _by_subject(validator, protocol.by_subject, cohort)
        assert results.model is not None
        self.cohorts = {"dataset": cohort} | ({} if test is cohort else {"test_dataset": test})
        self.outcomes = {part: outcome for part, outcome in outcomes.items() if outcome}
        self.model, self.fold_models = results.model, results.fold_models
        if kept := [(fold, name) for fold, names in results.selections.items() for name in names]:
            self.selection = pd.DataFrame(kept, columns=["fold", "feature"])
        self.features = FeatureSample.of(cohort, results.model)
        if other := self.experiment.test_dataset:
            self.unlike_training = notes_on_input(results.model, other, test.database)
        tested = leaks.tested_sources(test, results.test)
        self.leaks = leaks.of_earlier_trainings(validator.pipeline, tested)
        self.leaks += leaks.of_protocol(protocol, cohort, test, tested, validator.seed)
        self.beat_leaks = leaks.of_beat_detector(
            validator.pipeline.extractor, test.database, tested
        )

    def _candidates(
        self, recipes: dict[str, Recipe], log: Log, checkpoints: Path | None
    ) -> dict[str, Candidate]:
        """Extracts each recipe's features. Those that differ only in what they learn share them."""
        settings, found = self.experiment.settings, {}
        extracted: dict[str, tuple[Cohort, Cohort]] = {}
        for name, recipe in recipes.items():
            key = repr([describe_extractor(recipe.pipeline.extractor), recipe.augmentation])
            if key not in extracted:
                extracted[key] = self._training_and_test(recipe)
            validator = CrossValidator(
                recipe.pipeline, settings.seed, settings.cores, log, recipe.inner, recipe.point
            )
            validator = replace(validator, keeps_fold_models=self.experiment.tracking.fold_models)
            if checkpoints:
                data = [cohort.database.digests.everything for cohort in extracted[key]]
                validator = replace(validator, checkpoint=checkpoints / digest_of([name, data]))
            found[name] = Candidate(validator, *extracted[key])
        return found

    def _training_and_test(self, recipe: Recipe) -> tuple[Cohort, Cohort]:
        """The rows that are split for training, and those that are tested. Mostly they are one."""
        experiment, extractor = self.experiment, recipe.pipeline.extractor
        task, seed = experiment.task, experiment.settings.seed
        database = self.extraction.extract(experiment.dataset, extractor, None, recipe.augmentation)
        cohort = recipe.protocol.admitted(Cohort.of(database, task, seed))
        if not experiment.test_dataset:
            return cohort, cohort
        other = self.extraction.extract(experiment.test_dataset, extractor, leads=database.leads)
        test = Cohort.of(other, task, seed)
        require_same_names(list(database.owners), list(other.owners))
        return cohort, test

    def _score_model(self, method: FittedMethod) -> None:
        experiment, seed = self.experiment, self.experiment.settings.seed
        called = self._model_calls(method)
        cohort, found = Cohort.of(called.database, experiment.task, seed), []
        if protocol := method.protocol:
            cohort = protocol.admitted(cohort)
            found += leaks.across_splits(protocol.splits(cohort, cohort, seed))
        outcome = outcome_of(cohort, called.calls.take(cohort.judged), called.folds[cohort.judged])
        tested = leaks.tested_sources(cohort, outcome)
        for fitted in called.pipelines:
            found += leaks.of_model(fitted, tested)
            found += leaks.of_beat_detector(fitted.pipeline.extractor, called.database, tested)
        self.unlike_training = notes_on_input(
            called.pipelines[0], experiment.dataset, called.database
        )
        self.cohorts, self.outcomes = {"dataset": cohort}, {TEST: outcome}
        self.model, self.leaks = called.adapted or called.pipelines[0], list(dict.fromkeys(found))

    def _model_calls(self, method: FittedMethod) -> ModelCalls:
        dataset, task = self.experiment.dataset, self.experiment.task
        if method.join_leads:
            return calls_on_joined_leads(method, dataset, self._annotations(), task)
        return predict_dataset(
            method.pipeline_for(has_signal=True),
            method.pipeline_for(has_signal=False),
            lambda model, only: self.extraction.extract(
                dataset, model.pipeline.extractor, only, leads=model.leads
            ),
            task,
            method.tuning,
        )

    def _annotations(self) -> ExtractedDataset:
        """Extracts the dataset for its records' annotations and attributes. Any method serves."""
        lengths = Branch((create("features", "duration"),))
        plain = Extractor(
            (), create("beat_detector", "robust"), create("segmenter", "whole_record"), (lengths,)
        )
        return self.extraction.extract(self.experiment.dataset, plain)

    def _score_calls(self, given: ExternalCalls) -> None:
        dataset, task = self.experiment.dataset, self.experiment.task
        stated = read_calls(given.path)
        names = match_record_names(stated, dataset.entries(), str(given.path))
        database = self._annotations()
        if silent := [it.name for it in database.sources if it.rhythms and it.name not in names]:
            listed = ", ".join(silent)
            note(f"{len(silent):,} records have no calls, which counts as no AF called: {listed}")
        by_record = {record: stated[name] for record, name in names.items()}
        database, calls = attach_calls(database, by_record, task, given.min_purity)
        cohort = Cohort.of(database, task, self.experiment.settings.seed)
        self.cohorts = {"dataset": cohort}
        self.outcomes = {TEST: outcome_of(cohort, calls.take(cohort.judged))}

    def _evaluation(self, notes: list[str]) -> Evaluation:
        experiment, exclusions = self.experiment, exclusion_table(self.cohorts)
        config, protocol = experiment.method.config(), experiment.method.protocol
        how = [experiment.task.name, config["evaluation"]["name"]]
        how += [f"{self.beats_used} beats"] if self.beats_used else []
        point = config.get("operating_point") or {}
        return Evaluation(
            title=f"{experiment.title}: {', '.join(how)}",
            counts=self._counts(exclusions),
            outcomes=self.outcomes,
            metric_tables={part: outcome.metrics for part, outcome in self.outcomes.items()},
            exclusions=exclusions,
            caveats=self._caveats(notes),
            load_model=partial(_itself, self.model),
            feature_tests=feature_tests(self.features),
            features=self.features,
            choices=self.choices,
            selection=self.selection,
            operating_point={name: target for name, target in point.items() if target},
            held_out_by=protocol.held_out_by if protocol else None,
        )

    def _counts(self, exclusions: pd.DataFrame) -> dict[str, float]:
        databases = [cohort.database for cohort in self.cohorts.values()]
        return {
            "cost_s": self.extraction.other_processor_s() + sum(it.cost_s for it in databases),
            "extraction_s": self.extraction.seconds,
            "records_extracted": sum(database.computed for database in databases),
            "augmented_segments": len(self.cohorts["dataset"].database.copies.record),
            "excluded_records": int(exclusions["start_s"].isna().sum()),
            "excluded_segments": int(exclusions["start_s"].notna().sum()),
            **self.outcomes[TEST].counts,
        }

    def _caveats(self, notes: list[str]) -> Caveats:
        provenance = self.model and self.model.provenance
        return Caveats(
            self.leaks,
            self.beat_leaks,
            simulated=any(dataset.simulated for dataset in self.experiment.datasets.values()),
            notes=[
                *self.unlike_training,
                *notes_on_job(self.cohorts.values(), self.outcomes, self.model, notes),
            ],
            unknown_training=self.model is None or bool(provenance and not provenance.is_complete),
        )


def _by_subject(
    validator: CrossValidator, protocol: EvaluationProtocol, cohort: Cohort
) -> dict[str, Outcome | None]:
    """Repeats a leaking test with subjects kept apart."""
    try:
        results = validator.score(protocol, cohort, cohort, f"{BY_SUBJECT}.")
    except AfxError as error:
        note(f"no metrics by subject: {error}")
        return {}
    return {BY_SUBJECT: results.test, BY_SUBJECT_VALIDATION: results.validation}


def _itself(model: FittedPipeline | None) -> FittedPipeline | None:
    """Gives the model. Unlike a lambda, it lets a result be pickled."""
    return model
