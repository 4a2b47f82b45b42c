"""A job's config, checked and built into objects."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import joblib
from pydantic import Field, PositiveInt

from afx.config.fitted import Scoring
from afx.errors import UsageError, unknown
from afx.evaluation.inner import InnerFolds
from afx.evaluation.protocols import EVALUATIONS, CrossDataset, Evaluation
from afx.evaluation.task import Task
from afx.extraction.augmentation import Augmentation, Copying
from afx.pipeline.description import (
    build_pipeline,
    describe_all,
    describe_pipeline,
    plugin_in,
    plugins_in,
)
from afx.pipeline.learning import Pipeline
from afx.plugin.dataset import Dataset
from afx.plugin.options import describe, instantiate, plain


@dataclass(frozen=True)
class Tracking:
    experiment: Annotated[str, Field(min_length=1)]
    run_name: str | None
    figures: bool


@dataclass(frozen=True)
class Settings:
    seed: Annotated[int, Field(ge=0, lt=2**32)]
    workers: PositiveInt | None
    cluster: str | None
    objective: str | None

    @property
    def cores(self) -> int:
        return self.workers or int(joblib.cpu_count())


@dataclass(frozen=True)
class Recipe:
    """A pipeline, and the protocol by which it is trained and tested."""

    title: str
    pipeline: Pipeline
    evaluation: Evaluation
    augmentation: Augmentation
    inner: InnerFolds

    @property
    def protocol(self) -> str:
        return self.evaluation.name

    @property
    def plugins(self) -> list[Any]:
        return [*self.augmentation.augmenters, *self.pipeline.plugins]

    def config(self) -> dict[str, Any]:
        return {
            "experiment": self.title,
            "augmenter": describe_all(self.augmentation.augmenters),
            "augment": asdict(self.augmentation.copying),
            **describe_pipeline(self.pipeline),
            "inner": asdict(self.inner),
            "evaluation": {"name": self.protocol, **asdict(self.evaluation)},
        }


@dataclass(frozen=True)
class Experiment:
    dataset: Dataset
    test_dataset: Dataset | None
    method: Recipe | Scoring
    task: Task
    tracking: Tracking
    settings: Settings

    @property
    def datasets(self) -> dict[str, Dataset]:
        return {"dataset": self.dataset} | (
            {"test_dataset": self.test_dataset} if self.test_dataset else {}
        )

    def config(self) -> dict[str, Any]:
        """Every option as it is in force, defaults included."""
        return {
            **asdict(self.settings),
            "dataset": describe(self.dataset),
            "test_dataset": describe(self.test_dataset) if self.test_dataset else None,
            **self.method.config(),
            "task": plain(self.task),
            "tracking": asdict(self.tracking),
        }


def build_experiment(config: Mapping[str, Any]) -> Experiment:
    dataset = plugin_in("dataset", config.get("dataset"))
    test_dataset = plugin_in("dataset", config.get("test_dataset"), required=False)
    method: Recipe | Scoring
    if config.get("model") is None:
        method, task = _recipe(config, test_dataset), config["task"]
    else:
        method = Scoring.of(config)
        task = config["task"] or method.usual_task(dataset)
    settings = {name: config[name] for name in Settings.__dataclass_fields__}
    experiment = Experiment(
        dataset,
        test_dataset,
        method,
        instantiate(Task, "task", task),
        instantiate(Tracking, "tracking", config["tracking"]),
        instantiate(Settings, "config", settings),
    )
    known = {*experiment.config(), "model"}
    for key in config if isinstance(method, Recipe) else ():
        if key not in known:
            raise unknown("option", key, known)
    return experiment


def _recipe(config: Mapping[str, Any], test_dataset: Dataset | None) -> Recipe:
    options = dict(config["evaluation"])
    name = options.pop("name")
    if name not in EVALUATIONS:
        raise unknown("evaluation", name, EVALUATIONS)
    evaluation = instantiate(EVALUATIONS[name], f"evaluation '{name}'", options)
    if isinstance(evaluation, CrossDataset) != (test_dataset is not None):
        raise UsageError("evaluation=cross_dataset and test_dataset=NAME go together: give both")
    augmenters = plugins_in("augmenter", config.get("augmenter"))
    return Recipe(
        str(config["experiment"]),
        build_pipeline(config),
        evaluation,
        Augmentation(augmenters, instantiate(Copying, "augment", config["augment"])),
        instantiate(InnerFolds, "inner", config["inner"]),
    )
