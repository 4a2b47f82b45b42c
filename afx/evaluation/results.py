"""All that one job found, for reports to show and the run to store."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from afx.evaluation.feature_tests import FeatureSample
from afx.evaluation.groups import metrics_by_group
from afx.evaluation.outcome import Outcome
from afx.evaluation.shortfalls import Shortfall, shortfalls
from afx.io.run_format import TEST
from afx.pipeline.learning import FittedPipeline


class Caveat(NamedTuple):
    """A warning: what limits a result, and what to do about it. A paper tells only the fact."""

    fact: str
    advice: str

    def __str__(self) -> str:
        return f"{self.fact}; {self.advice}."


SIMULATED = Caveat(
    "SIMULATED data: these results say nothing about real patients", "use a real dataset for those"
)


def unknown_training(who: str = "the method") -> Caveat:
    fact = f"UNKNOWN TRAINING: {who} may have learnt from the tested subjects"
    return Caveat(fact, "rule that out before you report the result")


def leak(how: str = "subjects are in both training and test") -> Caveat:
    return Caveat(
        f"LEAKS: {how}, so this overstates new patients", "report a test on other subjects"
    )


def beat_leak(how: str = "the beat detector was trained on tested subjects") -> Caveat:
    return Caveat(f"BEATS LEAK: {how}", "use beats=annotated or another dataset to rule that out")


@dataclass(frozen=True)
class Caveats:
    """What a reader must know before trusting a run's metrics. It is stored as `caveats.json`."""

    leaks: list[str]
    """A sentence for each way in which tested subjects had a part in training."""
    beat_leaks: list[str]
    """The same for a beat detector that came trained, in a run that trains all else."""
    simulated: bool
    notes: list[str]
    unknown_training: bool = False
    """Whether a leak could not be told, since whom the method learnt from is not known."""

    @property
    def warnings(self) -> list[str]:
        """A sentence for each way in which the metrics may mislead."""
        flags = [SIMULATED] * self.simulated + [unknown_training()] * self.unknown_training
        return list(map(str, [*flags, *map(leak, self.leaks), *map(beat_leak, self.beat_leaks)]))

    @property
    def model_labelled(self) -> bool:
        """Whether some labels are a model's. A dataset says so by this word in a note."""
        return any("MODEL-LABELLED" in note for note in self.notes)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """The evaluation of one method: its predictions, metrics, caveats and model."""

    title: str
    outcomes: dict[str, Outcome]
    """The tables of each part that was tested."""
    metric_tables: dict[str, pd.DataFrame]
    """The metrics of each part. For a stored run, they are those that it reported."""
    exclusions: pd.DataFrame
    counts: dict[str, float]
    caveats: Caveats
    load_model: Callable[[], FittedPipeline | None]
    feature_tests: pd.DataFrame
    """Kruskal-Wallis and t-tests of each feature between the classes."""
    features: FeatureSample | None = None
    """A sample of the features. A stored run keeps only their tests."""
    choices: pd.DataFrame | None = None
    """Where options were searched, each candidate's inner metric in each fold."""
    operating_point: dict[str, float] = field(default_factory=dict)
    held_out_by: str | None = None
    """The attribute whose groups were left out in turn."""
    losses: dict[str, dict[int, float]] = field(default_factory=dict)
    """Each loss that a fit logged, by epoch."""
    run_id: str = ""
    name: str = ""
    """The name under which MLflow lists the run."""
    differences: list[str] = field(default_factory=list)
    """Where it repeats an earlier run, what is the same and what is not."""
    selection: pd.DataFrame | None = None
    """Where features were selected, a row for each `fold` and each `feature` that it kept."""

    @cached_property
    def model(self) -> FittedPipeline | None:
        """The fitted pipeline, for `afx.detect`. None where another program made the calls."""
        return self.load_model()

    @property
    def test(self) -> Outcome:
        return self.outcomes[TEST]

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
