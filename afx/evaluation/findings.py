"""All that one job found, for reports to show and the run to store."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from afx.evaluation.feature_tests import FeatureSample, feature_tests
from afx.evaluation.groups import metrics_by_group
from afx.evaluation.outcome import Outcome
from afx.evaluation.shortfalls import Shortfall, shortfalls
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
    unknown_training: bool = False
    """Whether a leak could not be told, since whom the method learnt from is not known."""


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    run_id: str
    name: str
    """As MLflow lists the run."""
    title: str
    outcomes: dict[str, Outcome]
    exclusions: pd.DataFrame
    features: FeatureSample | None
    """None in a stored run, which keeps only their tests."""
    counts: dict[str, float]
    caveats: Caveats
    load_model: Callable[[], FittedPipeline | None]
    choices: pd.DataFrame | None = None
    """Where options were searched, each candidate's inner figure in each fold."""
    operating_point: dict[str, float] = field(default_factory=dict)
    held_out_by: str | None = None
    """The attribute whose groups were left out in turn."""
    differences: list[str] = field(default_factory=list)
    """Where it repeats an earlier run, what is the same and what is not."""

    @cached_property
    def model(self) -> FittedPipeline | None:
        """The fitted pipeline, for `afx.detect`. None where another program made the calls."""
        return self.load_model()

    @property
    def test(self) -> Outcome:
        return self.outcomes[TEST]

    def metrics_of(self, part: str) -> pd.DataFrame:
        return self.outcomes[part].metrics

    @property
    def leaks(self) -> bool:
        """Whether tested subjects had a part in training."""
        return bool(self.caveats.leaks)

    @property
    def simulated(self) -> bool:
        """Whether any of the data were simulated."""
        return self.caveats.simulated

    @cached_property
    def held_out_groups(self) -> pd.DataFrame | None:
        return metrics_by_group(self.test, self.held_out_by) if self.held_out_by else None

    @cached_property
    def shortfalls(self) -> list[Shortfall]:
        return shortfalls(self.test)

    @cached_property
    def feature_tests(self) -> pd.DataFrame:
        """Kruskal-Wallis and t-tests of each feature between the classes."""
        return pd.DataFrame() if self.features is None else feature_tests(self.features)
