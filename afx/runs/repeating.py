"""Running a stored config again, and telling what has changed since."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from afx.errors import AfxError, ReadError, UsageError
from afx.evaluation.metrics.definitions import leading_metrics
from afx.evaluation.metrics.intervals import flatten_metrics
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.predictions import read_predictions
from afx.io.run_format import DATASET_TAGS, Artifact, Tag
from afx.io.text_tables import first_few
from afx.runs.config.experiment import Experiment, build_experiment
from afx.runs.config.nodes import CHANGES, bears_on_result, params_of
from afx.runs.config.objects import with_objects
from afx.runs.config.stored import apply_overrides
from afx.runs.lookup import find_run
from afx.runs.stored import StoredRun
from afx.runs.versions import explain_rebuild_errors

# Another processor may round the last digits of a float32 otherwise.
_SAME = 1e-6
_MOST_LISTED = 8
_UNKNOWN = "not known of the earlier run"


def find_earlier(source: str | Path) -> StoredRun:
    """The run of this id, or what this config.yaml and the files beside it tell of one."""
    path = Path(source).expanduser()
    if not path.exists() and path.suffix not in (".yaml", ".yml"):
        return find_run(str(source))
    path = path / Artifact.CONFIG if path.is_dir() else path
    run = StoredRun("", str(path), partial(_beside, path))
    try:
        is_config = {"dataset", "task", "evaluation"} <= run.config.keys()
        _ = run.versions  # A fault should show before the work.
    except AfxError as error:
        raise ReadError(f"{path}: {error}") from None
    if not is_config:
        raise AfxError(f"{path}: is no run's config.yaml, which has dataset, task and evaluation")
    if not (table := _beside(path, Artifact.PREDICTIONS)).is_file():
        return run
    return replace(run, metrics=flatten_metrics(Outcome(read_predictions(table), None).metrics))


def _beside(config: Path, artifact: str, folder: str = "") -> Path:
    return config if artifact == Artifact.CONFIG else config.with_name(artifact)


def _title(run: StoredRun) -> str:
    return f"run {run.id[:8]}" if run.id else run.name


def rebuild_experiment(
    earlier: StoredRun,
    overrides: Sequence[str] = (),
    objects: Mapping[str, Any] | None = None,
    config_dir: Path | None = None,
) -> Experiment:
    """A stored run's experiment, with these overrides and plugin objects on top."""
    try:
        config = apply_overrides(earlier.config, overrides, config_dir)
        config[CHANGES] = [*earlier.changes, *config[CHANGES]]
        with explain_rebuild_errors("experiment", earlier.versions):
            return build_experiment(with_objects(config, objects or {}))
    except UsageError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        # A file may have been edited, and Hydra has not checked its form.
        raise UsageError(
            f"{_title(earlier)}: a part of it is missing or wrong ({error!r})"
        ) from None


def differences(earlier: StoredRun, now: StoredRun) -> list[str]:
    """The lines that say what a repeated run shares with the earlier one."""
    shared = {name: it for name, it in earlier.versions.items() if name in now.versions}
    told = {
        "Config": _list_changes(_earlier_options(earlier), _options(now.config)),
        "Code": _compare_tags(earlier, now, [Tag.CODE]),
        "Data": _compare_data(earlier, now),
        "Versions": _list_changes(shared, {name: now.versions[name] for name in shared}),
        "Metrics": _compare_results(earlier, now),
    }
    lines = [f"Compared with {_title(earlier)}:", *(f"  {it}: {told[it]}" for it in told)]
    return lines + [f"  It has OLD SCORING: {earlier.old_scoring}"] * bool(earlier.old_scoring)


def _options(config: Mapping[str, Any]) -> dict[str, Any]:
    params = params_of(config)
    return {key: it for key, it in params.items() if bears_on_result(key) and it not in (None, {})}


def _earlier_options(earlier: StoredRun) -> dict[str, Any]:
    """A run's options, with the defaults of those that its release did not have."""
    defaults = {}
    with suppress(AfxError):  # The repeat may have replaced a plugin that is gone.
        defaults = _options(rebuild_experiment(earlier).config())
    return defaults | _options(earlier.config)


def _list_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    """Lists the values that differ. A plugin that came or went shows by its name alone."""
    if not before:
        return _UNKNOWN
    changed = [key for key in {**before, **after} if before.get(key) != after.get(key)]
    swapped = tuple(f"{key}." for key in changed)
    changes = [
        f"{key} {before.get(key, 'unset')} -> {after.get(key, 'unset')}"
        for key in changed
        if not key.startswith(swapped)
    ]
    return first_few(changes, _MOST_LISTED) or "the same"


def _compare_tags(earlier: StoredRun, now: StoredRun, tags: Sequence[str]) -> str:
    if tags[0] not in earlier.tags or tags[0] not in now.tags:
        return "not known of this run" if tags[0] in earlier.tags else _UNKNOWN
    is_same = all(earlier.tags.get(tag) == now.tags.get(tag) for tag in tags)
    return "the same" if is_same else "DIFFERENT"


def _compare_data(earlier: StoredRun, now: StoredRun) -> str:
    if Tag.DATA in earlier.tags:
        return _compare_tags(earlier, now, [Tag.DATA])
    told = _compare_tags(earlier, now, list(DATASET_TAGS.values()))
    if told == "the same" and now.protocol and (attribute := now.protocol.split_attribute):
        return f"the same records and labels; their {attribute} is {_UNKNOWN}"
    return told


def _compare_results(earlier: StoredRun, now: StoredRun) -> str:
    if not earlier.metrics:
        return f"{_UNKNOWN}; put its {Artifact.PREDICTIONS} beside the config"
    if moved := list(_moved_metrics(earlier.metrics, now.metrics)):
        return f"DIFFERENT: {', '.join(moved)}"
    before, after = (
        it.read(Artifact.PREDICTIONS, read_predictions)["p_af"] for it in (earlier, now)
    )
    if len(before) == len(after) and np.allclose(before, after, rtol=0, atol=_SAME):
        return "the same, and so is every prediction"
    return "the same, though some predictions differ"


def _moved_metrics(before: Mapping[str, float], after: Mapping[str, float]) -> Iterator[str]:
    for name in leading_metrics(after):
        if not math.isnan(old := before.get(name, math.nan)) and not abs(old - after[name]) < _SAME:
            yield f"{name} {old:.4g} -> {after[name]:.4g}"
