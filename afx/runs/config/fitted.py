"""The config of a run that trains nothing: it scores a fitted model, or another program's calls."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, get_args

import yaml

from afx.detection.models import Model, find_model
from afx.errors import ReadError, UsageError, unknown
from afx.evaluation.fitted import ThresholdTuning
from afx.evaluation.operating_point import OperatingPoint
from afx.evaluation.protocols import EvaluationProtocol, SubjectCV, build_protocol
from afx.pipeline.extractor import Admission
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.recording import BeatSource
from afx.plugin.dataset import Dataset
from afx.plugin.fingerprint import files_digest
from afx.plugin.options import instantiate, plain
from afx.plugin.packages import files_in
from afx.runs.config.experiments import config_files

NO_TRAINING = "fitted"
"""In place of a protocol's name, where a model or calls meet all the data at once."""


def describe_protocol(protocol: EvaluationProtocol | None) -> dict[str, Any]:
    return {"name": protocol.name, **plain(protocol)} if protocol else {"name": NO_TRAINING}


@dataclass(frozen=True)
class FittedMethod:
    """A fitted model that is to be scored, with the user's changes to how it meets records."""

    model: Model
    beats: BeatSource | None
    admit: dict[str, float]
    tuning: ThresholdTuning | None = None
    """How its threshold is chosen on the user's data, if that was asked for."""
    join_leads: bool = False

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "FittedMethod":
        if config["beats"] not in (None, *get_args(BeatSource)):
            raise unknown("source of beats", str(config["beats"]), get_args(BeatSource))
        instantiate(Admission, "admit", config["admit"])
        join_leads, tuning = config.get("join_leads") or False, _threshold_tuning(config)
        if not isinstance(join_leads, bool):
            raise UsageError(f"join_leads must be true or false, not {join_leads}")
        if join_leads and (tuning or config["beats"] == "annotated"):
            raise UsageError("join_leads goes with neither an operating_point nor annotated beats")
        return cls(
            find_model(str(config["model"])).joining(join_leads),
            config["beats"],
            dict(config["admit"]),
            tuning,
            join_leads,
        )

    def pipeline_for(self, has_signal: bool) -> FittedPipeline:
        """The model for such records. Given annotated beats, the shipped pair uses only those."""
        fitted = self.model.pipeline_for(has_signal and self.beats != "annotated")
        extractor = fitted.pipeline.extractor
        admit = Admission(**(asdict(extractor.admit) | self.admit))
        extractor = replace(extractor, beats=self.beats or extractor.beats, admit=admit)
        return replace(fitted, pipeline=replace(fitted.pipeline, extractor=extractor))

    @property
    def protocol(self) -> EvaluationProtocol | None:
        return self.tuning.protocol if self.tuning else None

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
            **({"join_leads": True} if self.join_leads else {}),
            "operating_point": asdict(self.tuning.point) if self.tuning else None,
            "evaluation": describe_protocol(self.protocol),
        }

    def usual_task(self, dataset: Dataset) -> dict[str, Any]:
        """The task that the model was trained for; for the shipped pair, the dataset's."""
        own = self.model.own
        if own and own.provenance:
            return {"name": own.provenance.task, "classes": own.provenance.classes}
        tasks = _tasks()
        if own is None:
            return dict(tasks[dataset.usual_task])
        # A model of format version 1 tells its task only by the names of its classes.
        alike = (task for task in tasks.values() if tuple(task.get("classes", ())) == own.classes)
        return dict(next(alike, tasks["af_vs_rest"]), balanced=False)


def _tasks() -> dict[str, Any]:
    files = config_files("task")
    return {
        name: yaml.safe_load(paths[0].read_text(encoding="utf-8")) for name, paths in files.items()
    }


def _threshold_tuning(config: Mapping[str, Any]) -> ThresholdTuning | None:
    point = instantiate(OperatingPoint, "operating_point", config.get("operating_point") or {})
    if not point:
        return None
    protocol = build_protocol(config["evaluation"] or {"name": SubjectCV.name})
    if not protocol.tests_everyone or protocol.by_subject is not None:
        raise UsageError(
            "a fitted model is adapted by folds: use evaluation=subject_cv or group_cv"
        )
    return ThresholdTuning(point, protocol, config["seed"])


@dataclass(frozen=True)
class ExternalCalls:
    """Another program's calls that are to be scored, in a file or a folder."""

    path: Path
    min_purity: float

    protocol: ClassVar[None] = None
    plugins: ClassVar[tuple[()]] = ()

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "ExternalCalls":
        path = Path(str(config["calls"])).expanduser()
        if not path.exists():
            raise ReadError(f"{path}: no such file or folder")
        # By default a segment counts under its main rhythm, as with the shipped models.
        admit = instantiate(Admission, "admit", {"min_purity": 0, **(config["admit"] or {})})
        return cls(path, admit.min_purity)

    @property
    def title(self) -> str:
        return f"calls {self.path.resolve().name}"

    def config(self) -> dict[str, Any]:
        return {
            "calls": str(self.path),
            "calls_digest": files_digest(files_in(self.path))[:32],
            "admit": {"min_purity": self.min_purity},
            "evaluation": describe_protocol(None),
        }

    def usual_task(self, dataset: Dataset) -> dict[str, Any]:
        return dict(_tasks()["af_vs_rest"])
