"""Reading a stored run. Whatever shows, compares or repeats a run reads it through this class."""

import ast
import io
import json
import math
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import yaml

from afx.detection.models import find_model
from afx.errors import AfxError, one_line
from afx.evaluation.outcome import Outcome
from afx.evaluation.protocols import EvaluationProtocol, build_protocol
from afx.evaluation.results import Caveats, Evaluation
from afx.evaluation.tables.exclusions import COLUMNS as EXCLUSION_COLUMNS
from afx.evaluation.tables.parquet import read_table
from afx.evaluation.tables.predictions import read_predictions
from afx.io.run_format import (
    ESTIMATE_PREFIXES,
    FORMAT_VERSION,
    PARTS,
    TEST,
    Artifact,
    Tag,
    estimate_keys,
    metrics_in,
    part_file,
)
from afx.io.store.client import MlflowClient, Run
from afx.io.store.mlflow_internals import local_path
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving.archive import load_pipeline
from afx.runs import old_formats
from afx.runs.config.fitted import NO_TRAINING
from afx.runs.config.nodes import bears_on_result
from afx.runs.versions import explain_rebuild_errors

T = TypeVar("T")


class MissingArtifact(AfxError):
    """A run has no such file, or its store does not give it."""


@dataclass(frozen=True, eq=False)
class StoredRun:
    """A finished run of any format version. Its artifacts are read only when they are asked for."""

    id: str
    name: str
    fetch: Callable[[str, str], Path]
    """Gives the path of an artifact, which it may have to download into the given folder."""
    params: dict[str, str] = field(default_factory=dict)
    """The flattened config, without the keys that say only where the job ran and was filed."""
    metrics: dict[str, float] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    given_name: str | None = None
    """Its `tracking.run_name`."""
    started_ms: int = 0
    repeats: tuple["StoredRun", ...] = ()
    """Where it stands for several seeds of one config, their runs."""

    @classmethod
    def of(cls, client: MlflowClient, run: Run) -> "StoredRun":
        params, fetch = run.data.params, partial(_fetch, client, run)
        named = params.get("tracking.run_name", "None")
        return cls(
            run.info.run_id,
            run.info.run_name,
            fetch,
            {key: value for key, value in params.items() if bears_on_result(key)},
            run.data.metrics,
            run.data.tags,
            given_name=None if named == "None" else named,
            started_ms=run.info.start_time,
        )

    @property
    def runs(self) -> tuple["StoredRun", ...]:
        """The run of each of its seeds."""
        return self.repeats or (self,)

    @property
    def format_version(self) -> int:
        return int(self.tags.get(Tag.FORMAT_VERSION, FORMAT_VERSION))

    @property
    def sweep_id(self) -> str | None:
        """The parent run of the sweep that it is a job of."""
        return self.tags.get(Tag.PARENT)

    @property
    def is_trained(self) -> bool:
        """Whether it trained a method, rather than scoring a fitted model or a program's calls."""
        return not self.options("model", "calls")

    @property
    def has_model(self) -> bool:
        return not self.options("calls")

    @property
    def changes(self) -> list[str]:
        """The overrides by which its method departs from its experiment."""
        return list(json.loads(self.tags.get(Tag.CHANGES, "[]")))

    @property
    def changed_options(self) -> dict[str, str]:
        """Its `changes`, as values by their keys."""
        return dict(change.partition("=")[::2] for change in self.changes)

    @property
    def method(self) -> str:
        """The name of its method, whatever the data."""
        scored = [f"{key} {value}" for key, value in self.options("model", "calls").items()]
        return self.given_name or " ".join(
            [*(scored or [self.params["experiment"]]), *self.changes]
        )

    def options(self, *groups: str) -> dict[str, str]:
        """The params of these config groups."""
        return {key: value for key, value in self.params.items() if key.split(".")[0] in groups}

    @cached_property
    def protocol(self) -> EvaluationProtocol | None:
        """The protocol that split the data. None where a model or calls met all of them at once."""
        node = {
            key.partition(".")[2] or "name": ast.literal_eval(text) if text[:1] == "[" else text
            for key, text in self.options("evaluation").items()
        }
        return None if node["name"] == NO_TRAINING else build_protocol(node)

    @property
    def tested_part(self) -> str:
        """The config key of the dataset that was tested."""
        return "test_dataset" if Tag.TEST_DATASET in self.tags else "dataset"

    @property
    def leaks(self) -> bool:
        return self.tags.get(Tag.LEAKS) == "true"

    @property
    def beats_leak(self) -> bool:
        return self.tags.get(Tag.BEATS_LEAK) == "true"

    @property
    def simulated(self) -> bool:
        return self.tags.get(Tag.SIMULATED) == "true"

    @property
    def unknown_training(self) -> bool:
        return self.tags.get(Tag.TRAINING) == "unknown"

    @property
    def beats_used(self) -> str:
        return self.tags.get(Tag.BEATS, "")

    @property
    def old_scoring(self) -> str | None:
        """What the release that made it got wrong, if that bears on this run."""
        trained_on = repr(self.options("dataset")) if self.is_trained else ""
        return old_formats.scoring_faults(self.format_version, self.metrics, trained_on)

    def estimate(self, metric: str, part: str = TEST) -> list[float]:
        """A metric's value and the two limits of its 95 % interval, or NaN where it has none."""
        return [self.metrics.get(key, math.nan) for key in estimate_keys(metric, part)]

    def metric_names(self, part: str = TEST) -> list[str]:
        """The metrics that have an interval, which leaves out the counts and the losses."""
        low = ESTIMATE_PREFIXES["low"]
        keys = metrics_in(self.metrics, part)
        return sorted(key.removeprefix(low) for key in keys if key.startswith(low))

    def read(self, artifact: str, reader: Callable[[Path], T]) -> T:
        with tempfile.TemporaryDirectory() as folder:
            try:
                path = self.fetch(artifact, folder)
                path.open("rb").close()
            except Exception as error:  # Each kind of store has its own error for an absent file.
                cause = one_line(error)[:120]
                raise MissingArtifact(f"its {artifact} cannot be read ({cause})") from error
            return reader(path)

    def text(self, artifact: str) -> str | None:
        """An artifact's text, or None if the run has no such file."""
        try:
            return self.read(artifact, lambda path: path.read_text("utf-8", "replace"))
        except MissingArtifact:
            return None

    def table(self, artifact: str) -> pd.DataFrame:
        """One of its CSV files. The table is empty if the run has no such file."""
        text = (self.text(artifact) or "").strip()
        names = dict.fromkeys(("subject", "record", "feature"), str)
        return pd.read_csv(io.StringIO(text), dtype=names) if text else pd.DataFrame()

    @cached_property
    def has_config(self) -> bool:
        return bool(self.text(Artifact.CONFIG))

    @cached_property
    def config(self) -> dict[str, Any]:
        """Every option as it was in force."""
        return self.read(Artifact.CONFIG, lambda path: _parse(Artifact.CONFIG, path.read_bytes()))

    @cached_property
    def versions(self) -> dict[str, str]:
        """The version of each package, if that is known."""
        return _parse(Artifact.VERSIONS, self.text(Artifact.VERSIONS) or "")

    @cached_property
    def caveats(self) -> Caveats:
        if stored := self.text(Artifact.CAVEATS):
            return Caveats(**json.loads(stored))
        leaks, beat_leaks = old_formats.leaks_in_summary(self.text(Artifact.SUMMARY) or "")
        return Caveats(
            leaks * self.leaks,
            beat_leaks * self.beats_leak,
            self.simulated,
            (self.text(Artifact.NOTES) or "").splitlines(),
            self.unknown_training,
        )

    @cached_property
    def outcome(self) -> Outcome:
        """The tables of the test, kept in memory. For many runs, use `read_outcome`."""
        return self.read_outcome()

    def read_outcome(self, part: str = TEST, with_scores: bool = True) -> Outcome:
        read_calls = partial(read_predictions, with_scores=with_scores)
        has_reference = "coverage" in metrics_in(self.metrics, part)
        has_all_tables = self.format_version >= old_formats.FIRST_WITH_ALL_TABLES

        def table(name: str, reader: Callable[[Path], T], is_stored: bool) -> T | None:
            return self.read(part_file(name, part), reader) if is_stored else None

        return Outcome(
            self.read(part_file(Artifact.PREDICTIONS, part), read_calls),
            table(Artifact.REFERENCE, read_table, has_reference),
            table(Artifact.UNSCORED, read_calls, has_all_tables and has_reference),
            table(Artifact.ATTRIBUTES, read_table, has_all_tables and part == TEST),
        )

    def model(self) -> FittedPipeline | None:
        """The saved model. There is none where another program made the calls."""
        if not self.has_model:
            return None
        with explain_rebuild_errors("model", self.versions):
            return find_model(f"runs:/{self.id}").pipeline_for(has_signal=True)

    def fold_model(self, fold: int) -> FittedPipeline | None:
        """The model that made a fold's calls. Few runs but those of networks store them."""
        with explain_rebuild_errors("model", self.versions), suppress(MissingArtifact):
            return self.read(f"{Artifact.FOLDS}/{fold}.afx", load_pipeline)
        return None

    def evaluation(self) -> Evaluation:
        """Reads all that the run found, with the metrics as it reported them."""
        parts = [part for part in PARTS if "accuracy" in metrics_in(self.metrics, part)]
        outcomes = {part: self.read_outcome(part) for part in parts}
        notes = [*old_formats.advice(self.id, self.old_scoring), *self.caveats.notes]
        has_searched = self.params.get("search", "[]") != "[]"
        return Evaluation(
            title=(self.text(Artifact.SUMMARY) or self.name).partition("\n")[0],
            outcomes=outcomes,
            metric_tables={part: self._metric_table(part) for part in parts},
            exclusions=self.table(Artifact.EXCLUSIONS).reindex(columns=EXCLUSION_COLUMNS),
            counts={**outcomes[TEST].counts},
            caveats=replace(self.caveats, notes=notes),
            load_model=self.model,
            feature_tests=self.table(Artifact.FEATURE_TESTS),
            choices=self.table(Artifact.SEARCH) if has_searched else None,
            selection=selection if len(selection := self.table(Artifact.SELECTION)) else None,
            held_out_by=self.protocol.held_out_by if self.protocol else None,
            run_id=self.id,
            name=self.name,
        )

    def _metric_table(self, part: str) -> pd.DataFrame:
        rows = {name: self.estimate(name, part) for name in self.metric_names(part)}
        return pd.DataFrame.from_dict(rows, "index", columns=list(ESTIMATE_PREFIXES))


def _parse(artifact: str, content: str | bytes) -> dict[str, Any]:
    """Reads YAML, of which JSON is a part."""
    try:
        found = yaml.safe_load(content)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise AfxError(f"the run's {artifact} cannot be read ({one_line(error)})") from None
    return found if isinstance(found, dict) else {}


def _fetch(client: MlflowClient, run: Run, artifact: str, folder: str) -> Path:
    home = local_path(run.info.artifact_uri)
    # Reading in place is far quicker than a download.
    if home and os.path.isfile(home / artifact):
        return home / artifact
    return Path(client.download_artifacts(run.info.run_id, artifact, folder))
