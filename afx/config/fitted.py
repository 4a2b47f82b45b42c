"""The config of a run that scores a fitted model: `model=URI`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, get_args

import yaml

from afx.config.experiments import config_files
from afx.detection.models import Model, find_model
from afx.errors import unknown
from afx.pipeline.extractor import Admission
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.recording import BeatSource
from afx.plugin.dataset import Dataset
from afx.plugin.options import instantiate


@dataclass(frozen=True)
class Scoring:
    """A model, with the changes that the user made to how it meets records."""

    model: Model
    beats: BeatSource | None
    admit: dict[str, float]

    protocol: ClassVar[str] = "fitted"

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Scoring":
        if config["beats"] not in (None, *get_args(BeatSource)):
            raise unknown("source of beats", str(config["beats"]), get_args(BeatSource))
        instantiate(Admission, "admit", config["admit"])
        return cls(find_model(str(config["model"])), config["beats"], dict(config["admit"]))

    def pipeline_for(self, has_signal: bool) -> FittedPipeline:
        """Asked for annotated beats, the shipped pair judges from the beats alone."""
        fitted = self.model.pipeline_for(has_signal and self.beats != "annotated")
        extractor = fitted.pipeline.extractor
        admit = Admission(**(asdict(extractor.admit) | self.admit))
        extractor = replace(extractor, beats=self.beats or extractor.beats, admit=admit)
        return replace(fitted, pipeline=replace(fitted.pipeline, extractor=extractor))

    @property
    def title(self) -> str:
        return f"model {self.model.uri}"

    @property
    def plugins(self) -> list[Any]:
        return [p for signal in (True, False) for p in self.pipeline_for(signal).pipeline.plugins]

    def config(self) -> dict[str, Any]:
        digests = sorted({str(self.pipeline_for(signal).digest) for signal in (True, False)})
        return {
            "model": self.model.uri,
            "model_digest": "".join(digest[:16] for digest in digests),
            "beats": self.beats,
            "admit": self.admit or None,
            "evaluation": {"name": self.protocol},
        }

    def usual_task(self, dataset: Dataset) -> dict[str, Any]:
        """The task that the model was trained for; for the shipped pair, the dataset's."""
        own = self.model.own
        if own and own.provenance:
            return {"name": own.provenance.task, "classes": own.provenance.classes}
        tasks = {
            name: yaml.safe_load(paths[0].read_text(encoding="utf-8"))
            for name, paths in config_files("task").items()
        }
        if own is None:
            return dict(tasks[dataset.usual_task])
        # A model of format version 1 tells its task only by the names of its classes.
        alike = (task for task in tasks.values() if tuple(task.get("classes", ())) == own.classes)
        return dict(next(alike, tasks["af_vs_rest"]), balanced=False)
