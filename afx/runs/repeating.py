"""Running a stored config again, and telling what has changed since."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from afx.errors import AfxError, ReadError
from afx.evaluation.metrics.definitions import leading_metrics
from afx.evaluation.metrics.intervals import flatten_metrics
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.predictions import read_predictions
from afx.runs.comparison.finished import RUNNING_OPTIONS, job_of
from afx.runs.jobs.artifacts import params_of
from afx.runs.stored import find_finished, stored_config
from afx.runs.tracking.run import CODE_TAG

# Another processor may round the last digits of a float32 otherwise.
_SAME = 1e-6
_MOST_LISTED = 8


@dataclass(frozen=True)
class Earlier:
    """What is known of a run. A config.yaml tells only as much as lies beside it."""

    title: str
    config: dict[str, Any]
    changes: Sequence[str] = ()
    tags: Mapping[str, str] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    predictions: pd.DataFrame | None = None
    old_scoring: str | None = None

    @classmethod
    def of(cls, source: str | Path) -> "Earlier":
        """`source` is a run's id, or the path of its config.yaml."""
        path = Path(source).expanduser()
        is_file = path.exists() or path.suffix in (".yaml", ".yml")
        return (
            cls._of_file(path / "config.yaml" if path.is_dir() else path)
            if is_file
            else cls._of_run(str(source))
        )

    @classmethod
    def _of_run(cls, name: str) -> "Earlier":
        client, run = find_finished(name)
        job = job_of(client, run)
        return cls(
            f"run {job.id[:8]}",
            stored_config(client, job.id),
            job.changes,
            job.tags,
            json.loads(job.text_of("versions.json") or "{}"),
            job.metrics,
            job.outcome().predictions,
            job.old_scoring,
        )

    @classmethod
    def _of_file(cls, path: Path) -> "Earlier":
        versions, table = path.with_name("versions.json"), path.with_name("predictions.parquet")
        try:
            config = yaml.safe_load(path.read_bytes())
            known = dict(json.loads(versions.read_bytes())) if versions.is_file() else {}
        except OSError as error:
            raise ReadError(f"{path}: {error.strerror}") from None
        except (yaml.YAMLError, ValueError, TypeError, RecursionError) as error:
            raise ReadError(f"{path}: cannot be read: {' '.join(str(error).split())}") from None
        if not isinstance(config, dict) or not {"dataset", "task", "evaluation"} <= config.keys():
            raise AfxError(
                f"{path}: is no run's config.yaml, which has dataset, task and evaluation"
            )
        rows = read_predictions(table) if table.is_file() else None
        metrics = {} if rows is None else flatten_metrics(Outcome(rows, None).metrics)
        return cls(str(path), config, versions=known, metrics=metrics, predictions=rows)


def differences(earlier: Earlier, now: Earlier) -> list[str]:
    told = {
        "Config": _changed(_options(earlier.config), _options(now.config)),
        "Code": _by_digest(earlier, now, [CODE_TAG]),
        "Data": _by_digest(earlier, now, ["afx.dataset_digest", "afx.test_dataset_digest"]),
        "Versions": _changed(earlier.versions, now.versions),
        "Figures": _on_figures(earlier, now),
    }
    lines = [f"Compared with {earlier.title}:", *(f"  {what}: {it}" for what, it in told.items())]
    return lines + [f"  It has OLD SCORING: {earlier.old_scoring}"] * bool(earlier.old_scoring)


def _options(config: dict[str, Any]) -> dict[str, Any]:
    params = params_of(config)
    return {key: value for key, value in params.items() if not key.startswith(RUNNING_OPTIONS)}


def _changed(before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    """Of what both have. A plugin that was swapped shows by its name."""
    if not before:
        return "not known of the earlier run"
    changes = [
        f"{key} {before[key]} -> {after[key]}"
        for key in before
        if key in after and before[key] != after[key]
    ]
    more = f", and {len(changes) - _MOST_LISTED} more" * (len(changes) > _MOST_LISTED)
    return ", ".join(changes[:_MOST_LISTED]) + more or "the same"


def _by_digest(earlier: Earlier, now: Earlier, tags: list[str]) -> str:
    if tags[0] not in earlier.tags or tags[0] not in now.tags:
        return f"not known of {'this' if tags[0] in earlier.tags else 'the earlier'} run"
    is_same = all(earlier.tags.get(tag) == now.tags.get(tag) for tag in tags)
    return "the same" if is_same else "DIFFERENT"


def _on_figures(earlier: Earlier, now: Earlier) -> str:
    if earlier.predictions is None or now.predictions is None:
        return "not known of the earlier run; put its predictions.parquet beside the config"
    if moved := list(_moved(earlier.metrics, now.metrics)):
        return f"DIFFERENT: {', '.join(moved)}"
    before, after = (rows["p_af"].to_numpy() for rows in (earlier.predictions, now.predictions))
    if len(before) == len(after) and np.allclose(before, after, rtol=0, atol=_SAME):
        return "the same, and so is every prediction"
    return "the same, though some predictions differ"


def _moved(before: Mapping[str, float], after: Mapping[str, float]) -> Iterator[str]:
    for name in leading_metrics(after):
        if not math.isnan(old := before.get(name, math.nan)) and not abs(old - after[name]) < _SAME:
            yield f"{name} {old:.4g} -> {after[name]:.4g}"
