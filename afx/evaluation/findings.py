"""All that one job found, for reports to show and the run to store."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from afx.evaluation.feature_tests import FeatureSample, feature_tests
from afx.evaluation.outcome import Outcome
from afx.pipeline.learning import FittedPipeline

TEST, VALIDATION = "", "validation"
BY_SUBJECT, BY_SUBJECT_VALIDATION = "by_subject", "by_subject.validation"
"""The names of outcomes. The last two repeat a leaking protocol with subjects kept apart."""


@dataclass(frozen=True)
class Caveats:
    leaks: list[str]
    """How tested subjects had a part in training."""
    beat_leaks: list[str]
    """The same of a beat detector that came trained, in a run that trains all else."""
    simulated: bool
    notes: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    run_id: str
    title: str
    outcomes: dict[str, Outcome]
    exclusions: pd.DataFrame
    features: FeatureSample
    counts: dict[str, float]
    caveats: Caveats
    model: FittedPipeline

    @property
    def test(self) -> Outcome:
        return self.outcomes[TEST]

    @property
    def leaks(self) -> bool:
        return bool(self.caveats.leaks)

    @property
    def simulated(self) -> bool:
        return self.caveats.simulated

    @cached_property
    def feature_tests(self) -> pd.DataFrame:
        return feature_tests(self.features)
