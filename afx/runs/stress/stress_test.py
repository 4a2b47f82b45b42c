"""Testing a model under each change, at each strength."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import Field

from afx.errors import AfxError, NothingToJudge, ReadError, UsageError, one_line
from afx.plugin.dataset import Dataset
from afx.plugin.options import create
from afx.plugin.output_checks import catch_exit
from afx.plugin.registry import name_of
from afx.progress import progress
from afx.runs.config.compose import compose, text_override
from afx.runs.config.experiment import Experiment, build_experiment
from afx.runs.config.experiments import load_configs, select_configs
from afx.runs.config.nodes import group_of
from afx.runs.config.objects import with_objects
from afx.runs.jobs.evaluating import Evaluator
from afx.runs.stress.metrics import Baseline

UNCHANGED = "unchanged"

_FIXED = ("model", "calls", "task", "operating_point")
# An augmenter that leaves so many records as they are is taken not to apply to the dataset.
_PROBED_RECORDS = 30


@dataclass(frozen=True, kw_only=True)
class Change:
    """One way of changing records, by an augmenter at several strengths: a config in `change`."""

    name: str
    title: str
    augmenter: str
    strengths: Annotated[tuple[float, ...], Field(min_length=1)]
    options: dict[str, Any] = field(default_factory=dict)
    """The augmenter's, in which `${strength}` stands for each strength in turn."""
    unit: str = ""
    alters: Literal["signal", "beats", "both"] = "both"
    """A change to the signal or the annotated beats alone is not tried on a model that does not
    read them."""

    def __post_init__(self) -> None:
        try:
            self.options_at(self.strengths[0])
        except OmegaConfBaseException as error:
            raise ValueError(one_line(error)) from None

    def options_at(self, strength: float) -> dict[str, Any]:
        config = OmegaConf.create({"strength": strength, "options": self.options})
        resolved: Any = OmegaConf.to_container(config, resolve=True)
        return dict(resolved["options"])


@dataclass(frozen=True, eq=False)
class StressResult:
    """What a stress test found."""

    model: str
    dataset: str
    table: pd.DataFrame
    """A row for the unchanged records, then one for each change and strength, the worst first."""
    changes: list[Change]
    skipped: dict[str, str]
    """The changes that could not be tried, each with the reason."""
    by_time: bool
    """Whether sensitivity and specificity are shares of time rather than of records."""
    leaks: list[str]
    simulated: bool


def stress(
    model: str,
    overrides: Sequence[str],
    names: Sequence[str] | None = None,
    config_dir: Path | None = None,
    objects: Mapping[str, Any] | None = None,
) -> StressResult:
    changes = select_configs("change", load_configs(Change, "change", config_dir), names)
    for change in changes:  # A mistake in one should show before any work.
        for strength in change.strengths:
            create("augmenter", change.augmenter, **change.options_at(strength))
    config = with_objects(_config(model, overrides, config_dir), objects or {})
    experiment = build_experiment(config)
    evaluator = Evaluator(experiment)
    unchanged = evaluator.evaluate()
    baseline = Baseline.of(unchanged.test)
    rows, skipped = [{"change": UNCHANGED, **baseline.metrics(unchanged.test)}], {}
    for change in progress("stressing", "change", changes, len(changes)):
        try:
            _require_read(change, evaluator)
            rows += _rows(change, experiment, baseline)
        except UsageError:
            raise
        except AfxError as reason:
            skipped[change.name] = one_line(reason)
    return StressResult(
        model=model,
        dataset=name_of(experiment.dataset),
        table=_worst_first(rows),
        changes=[change for change in changes if change.name not in skipped],
        skipped=skipped,
        by_time=baseline.by_time,
        leaks=unchanged.caveats.leaks,
        simulated=experiment.dataset.simulated,
    )


def _config(model: str, overrides: Sequence[str], config_dir: Path | None) -> dict[str, Any]:
    for override in overrides:
        if group_of(override) in _FIXED:
            raise UsageError(
                f"afx stress tests a model as it is, on AF against all else: leave out {override}"
            )
    # A class without labels changes no truth, but keeps the time that is called noise apart.
    fixed = [text_override("model", model), "task=af_vs_rest", "+task.classes.noisy=[]"]
    return compose([*fixed, *overrides], config_dir)


def _require_read(change: Change, unchanged: Evaluator) -> None:
    """Refuses a change to something that the model does not read."""
    assert unchanged.model is not None
    reads_signal = unchanged.model.reads_signal or "detected" in unchanged.beats_used
    if change.alters == "signal" and not reads_signal:
        raise AfxError("the model reads no signal here")
    if change.alters == "beats" and "annotated" not in unchanged.beats_used:
        raise AfxError("the model reads no annotated beats here; beats=annotated would make it")


def _rows(change: Change, experiment: Experiment, baseline: Baseline) -> list[dict[str, Any]]:
    rows = []
    for strength in change.strengths:
        options = change.options_at(strength)
        if not _alters_any(create("augmenter", change.augmenter, **options), experiment.dataset):
            continue
        altered = create(
            "dataset",
            "altered",
            of=experiment.dataset,
            channels=experiment.dataset.channels,
            by={change.augmenter: options},
            seed=experiment.settings.seed,
        )
        try:
            outcome = Evaluator(replace(experiment, dataset=altered)).evaluate().test
            metrics = baseline.metrics(outcome)
        except NothingToJudge:
            metrics = baseline.metrics_of_nothing()
        rows.append({"change": change.name, "strength": strength, "unit": change.unit, **metrics})
    if not rows:
        raise AfxError("it leaves these records as they are")
    return rows


def _alters_any(augmenter: Any, dataset: Dataset) -> bool:
    entries, rng = dataset.selected(), np.random.default_rng(0)
    for entry in entries[:: max(1, len(entries) // _PROBED_RECORDS)]:
        try:
            record = dataset.load(entry).leads[0].in_memory()
        except ReadError:
            continue
        with catch_exit("augmenter", augmenter):
            if augmenter.augment(record, rng) is not record:
                return True
    return False


def _worst_first(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Sorts the rows by `harm`: the largest of the two losses and the share of flipped verdicts."""
    table = pd.DataFrame(rows).reindex(columns=["change", "strength", "unit", *list(rows[0])[1:]])
    rates = table[["sensitivity", "specificity"]]
    table["harm"] = (rates.iloc[0] - rates).assign(flipped=table["flipped"]).max(axis=1)
    changed = table.iloc[1:].sort_values("harm", ascending=False, kind="stable")
    return pd.concat([table.iloc[:1], changed], ignore_index=True)
