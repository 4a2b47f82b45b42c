"""A job's config, checked and built into objects."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Annotated, Any

import joblib
from pydantic import Field, PositiveInt

from afx.errors import UsageError, unknown
from afx.evaluation.inner_folds import InnerFolds
from afx.evaluation.operating_point import OperatingPoint
from afx.evaluation.protocols import EvaluationProtocol, build_protocol
from afx.evaluation.task import Task
from afx.pipeline.description import (
    build_pipeline,
    describe_all,
    describe_pipeline,
    plugin_in,
    plugins_in,
)
from afx.pipeline.extraction.augmentation import Augmentation, AugmentOptions
from afx.pipeline.learning import Pipeline
from afx.plugin.dataset import Dataset
from afx.plugin.options import describe, instantiate, plain
from afx.plugin.registry import name_of
from afx.runs.config.fitted import ExternalCalls, FittedMethod, describe_protocol
from afx.runs.config.nodes import CHANGES, trains
from afx.runs.config.search import candidate_configs, search_overrides


@dataclass(frozen=True)
class Tracking:
    """How a job's run is filed in MLflow."""

    experiment: Annotated[str, Field(min_length=1)]
    run_name: str | None
    figures: bool
    fold_models: bool = False


@dataclass(frozen=True)
class Settings:
    """The top-level options of a job that belong to no plugin."""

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
    protocol: EvaluationProtocol
    augmentation: Augmentation
    inner: InnerFolds
    point: OperatingPoint = OperatingPoint()
    search: tuple[str, ...] = ()
    candidates: dict[str, "Recipe"] = field(default_factory=dict)
    """Where options are searched, the recipe of each combination."""

    @property
    def plugins(self) -> list[Any]:
        searched = [plugin for recipe in self.candidates.values() for plugin in recipe.plugins]
        return [*self.augmentation.augmenters, *self.pipeline.plugins, *searched]

    def config(self) -> dict[str, Any]:
        return {
            "experiment": self.title,
            "augmenter": describe_all(self.augmentation.augmenters),
            "augment": asdict(self.augmentation.copying),
            **describe_pipeline(self.pipeline),
            "search": list(self.search),
            "operating_point": asdict(self.point),
            "inner": asdict(self.inner),
            "evaluation": describe_protocol(self.protocol),
        }


@dataclass(frozen=True)
class Experiment:
    """One job's data, method, task and settings, checked and ready to run."""

    dataset: Dataset
    test_dataset: Dataset | None
    method: Recipe | FittedMethod | ExternalCalls
    task: Task
    tracking: Tracking
    settings: Settings
    changes: tuple[str, ...] = ()
    """The overrides by which the method departs from its experiment or model."""

    @property
    def name(self) -> str:
        return self.tracking.run_name or " ".join([self.method.title, *self.changes])

    @property
    def title(self) -> str:
        tested = f", tested on {name_of(self.test_dataset)}" if self.test_dataset else ""
        return f"{self.name} on {name_of(self.dataset)}{tested}"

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
    method: Recipe | FittedMethod | ExternalCalls
    if trains(config):
        method, task = _recipe(config, test_dataset), config["task"]
    else:
        method = (
            FittedMethod.of(config) if config.get("calls") is None else ExternalCalls.of(config)
        )
        task = config["task"] or method.usual_task(dataset)
    settings = {name: config[name] for name in Settings.__dataclass_fields__}
    experiment = Experiment(
        dataset,
        test_dataset,
        method,
        instantiate(Task, "task", task),
        instantiate(Tracking, "tracking", config["tracking"]),
        instantiate(Settings, "config", settings),
        tuple(config.get(CHANGES, ())),
    )
    known = {*experiment.config(), "model", "join_leads", "calls", CHANGES}
    for key in config if isinstance(method, Recipe) else ():
        if key not in known:
            raise unknown("option", key, known)
    return experiment


def _recipe(config: Mapping[str, Any], test_dataset: Dataset | None) -> Recipe:
    if config.get("join_leads"):
        raise UsageError("join_leads scores a fitted model: train first, and give model=runs:/ID")
    protocol = build_protocol(config["evaluation"])
    if protocol.needs_test_dataset != (test_dataset is not None):
        raise UsageError("evaluation=cross_dataset and test_dataset=NAME go together: give both")
    if search_overrides(config) and protocol.by_subject is not None:
        raise UsageError("search keeps subjects apart, so it needs a protocol that does too")
    augmenters = plugins_in("augmenter", config.get("augmenter"))
    return Recipe(
        str(config["experiment"]),
        build_pipeline(config),
        protocol,
        Augmentation(augmenters, instantiate(AugmentOptions, "augment", config["augment"])),
        instantiate(InnerFolds, "inner", config["inner"]),
        instantiate(OperatingPoint, "operating_point", config.get("operating_point") or {}),
        tuple(search_overrides(config)),
        {name: _recipe(own, test_dataset) for name, own in candidate_configs(config).items()},
    )
