"""The recipes of the shipped models, and their training rows."""

from collections.abc import Sequence
from functools import partial

import joblib

from afx.config.compose import compose
from afx.config.experiment import Recipe, build_experiment
from afx.evaluation.cohort import Cohort
from afx.evaluation.scoring import Scorer
from afx.extraction.database import extract_database
from afx.extraction.workers import attempt_locally
from studies.strips import Strips

# The experiment favours rare classes for the sake of its score; a detector's odds must be true.
_CALIBRATED = (
    "experiment=rhythm_morphology",
    "classifier.favour_rare=0",
    "classifier.keep_features=null",
)
ECG_RECIPE = (
    *_CALIBRATED,
    "classifier.rounds=400",
    "classifier.leaves=20",
    "classifier.feature_share=0.1",
)
RR_RECIPE = (
    *_CALIBRATED,
    "features=rr_irregularity",
    "features.context_s=30",
    "task=af_normal_other",
    "classifier.min_leaf=50",
    "classifier.feature_share=0.2",
)


def strip_cohort(recipe: Sequence[str]) -> tuple[Scorer, Cohort]:
    experiment, workers = build_experiment(compose(recipe)), joblib.cpu_count()
    assert isinstance(experiment.method, Recipe)
    pipeline = experiment.method.pipeline
    database = extract_database(
        Strips(with_signal=recipe is not RR_RECIPE),
        pipeline.extractor,
        partial(attempt_locally, workers=workers),
    )
    scorer = Scorer(pipeline, 0, workers, lambda name, value, step: None)
    return scorer, Cohort.of(database, experiment.task, 0)
