"""A job's config, checked and built into objects."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from pydantic import Field, PositiveInt

from afx.errors import UsageError, unknown
from afx.evaluation.protocols import EVALUATIONS, CrossDataset, Evaluation
from afx.evaluation.task import Task
from afx.pipeline.description import build_pipeline, describe_pipeline, plugin_in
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
    experiment: str
    seed: Annotated[int, Field(ge=0, lt=2**32)]
    workers: PositiveInt | None
    cluster: str | None
    objective: str | None


@dataclass(frozen=True)
class Experiment:
    dataset: Dataset
    test_dataset: Dataset | None
    pipeline: Pipeline
    task: Task
    evaluation: Evaluation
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
            **describe_pipeline(self.pipeline),
            "task": plain(self.task),
            "evaluation": {"name": self.evaluation.name, **asdict(self.evaluation)},
            "tracking": asdict(self.tracking),
        }


def build_experiment(config: Mapping[str, Any]) -> Experiment:
    options = dict(config["evaluation"])
    name = options.pop("name")
    if name not in EVALUATIONS:
        raise unknown("evaluation", name, EVALUATIONS)
    evaluation = instantiate(EVALUATIONS[name], f"evaluation '{name}'", options)
    test_dataset = plugin_in("dataset", config.get("test_dataset"), required=False)
    if isinstance(evaluation, CrossDataset) != (test_dataset is not None):
        raise UsageError("evaluation=cross_dataset and test_dataset=NAME go together: give both")
    settings = {name: config[name] for name in Settings.__dataclass_fields__}
    experiment = Experiment(
        plugin_in("dataset", config.get("dataset")),
        test_dataset,
        build_pipeline(config),
        instantiate(Task, "task", config["task"]),
        evaluation,
        instantiate(Tracking, "tracking", config["tracking"]),
        instantiate(Settings, "config", settings),
    )
    known = experiment.config()
    for key in config:
        if key not in known:
            raise unknown("option", key, known)
    return experiment
