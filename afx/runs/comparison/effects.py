"""The effects of the options that stored runs varied."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.comparing.effects import Effect, is_grid, option_effects
from afx.io.run_format import TEST, Tag
from afx.io.text_tables import counted
from afx.runs.comparison.options import typed, varying_options
from afx.runs.comparison.rows import has_outdated
from afx.runs.stored import StoredRun


@dataclass(frozen=True, eq=False)
class SweepEffects:
    """What each option did to one metric, among runs that can be compared."""

    metric: str
    part: str
    effects: list[Effect]
    """The most important first."""
    scores: Array
    """Each run's metric, in the order in which they ran."""
    is_search: bool
    """Whether a sweeper proposed the values, so that the order of the runs tells its progress."""
    methods: list[str]
    """The experiments that the runs are of."""
    notes: list[str]


def find_effects(jobs: Sequence[StoredRun], metric: str, part: str = TEST) -> SweepEffects | None:
    """Finds the effect of each option that varies. It is None if only the seed does, or nothing."""
    scored = [
        job
        for job in sorted(jobs, key=lambda job: job.started_ms)
        if not math.isnan(job.estimate(metric, part)[0]) and not has_outdated(job, metric)
    ]
    swept = _without_baselines(scored)
    options = _option_table(swept)
    if options.columns.difference(["seed"]).empty:
        return None
    scores = np.array([job.estimate(metric, part)[0] for job in swept])
    is_search = any(Tag.SEARCH in job.tags for job in swept)
    is_full_grid = is_grid(options)
    effects = option_effects(options, scores, is_search or not is_full_grid)
    # Sweeps of earlier releases bear no mark, but only a search needs ranges.
    is_search |= any(effect.numbers is not None for effect in effects)
    told = {
        "The runs form no full grid, so a value's mean also reflects the values of other options "
        "that it was tried with. The shares allow for that.": not is_full_grid,
        f"Left out: {counted(len(scored) - len(swept), 'run')} of methods in which nothing was "
        "varied.": len(swept) < len(scored),
        f"Left out: {counted(len(jobs) - len(scored), 'run')} without a sound value of this "
        "metric.": len(scored) < len(jobs),
        "An option has no share if these runs cannot tell it from others: they are too few, or the "
        "options only ever changed together.": any(math.isnan(it.importance) for it in effects),
    }
    methods = sorted({job.params.get("experiment") or job.method for job in swept})
    notes = [note for note, applies in told.items() if applies]
    return SweepEffects(metric, part, effects, scores, is_search, methods, notes)


def _without_baselines(jobs: list[StoredRun]) -> list[StoredRun]:
    """Leaves out the experiments in which no option varies, if there are others in which one does.

    A baseline far from a sweep's jobs would take all of the variation.
    """
    by_experiment: dict[str | None, list[StoredRun]] = {}
    for job in jobs:
        by_experiment.setdefault(job.params.get("experiment"), []).append(job)
    swept = {
        experiment
        for experiment, own in by_experiment.items()
        if any(options.keys() - {"seed"} for options in varying_options(own).values())
    }
    return [job for job in jobs if not swept or job.params.get("experiment") in swept]


def _option_table(jobs: list[StoredRun]) -> pd.DataFrame:
    varying = list(varying_options(jobs).values())
    columns = {}
    for key in dict.fromkeys(key for own in varying for key in own):
        # An entry of a dict, such as a network's argument, may be given in some runs only.
        absent = None if len({own[key] for own in varying if key in own}) == 1 else math.nan
        values = [typed(own[key]) if key in own else absent for own in varying]
        if len({value for value in values if value == value}) > 1:
            columns[key] = pd.Series(values, dtype=object)
    return pd.DataFrame(columns)
