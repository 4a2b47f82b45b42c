"""Strips of 30 s from the Holter databases: round changes of rhythm, and without AF."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

import afx
from afx.data.arrays import covered
from afx.detection.verdict import spans_of
from afx.runs.lookup import find_run
from afx.runs.stored import StoredRun

_STRIP_S = 30.0
# From 5 s, which holds a handful of beats, to where the strip as a whole would be called AF.
_BRIEF_SHARE = (1 / 6, 1 / 2)
# Of each kind and lead, so that no patient with many episodes rules the result.
_MOST_STRIPS, _TRIED_PLACES = 12, 3000


def fold_of_records(run: StoredRun) -> pd.Series:
    return run.outcome.judged.astype({"record": str}).groupby("record")["fold"].first()


def fold_model(run: StoredRun, fold: int) -> afx.FittedPipeline:
    if (model := run.fold_model(fold)) is None:
        raise afx.UsageError(f"run {run.id} was not made with tracking.fold_models=true")
    return model


def brief_af_found(run_id: str) -> dict[tuple[str, str], float]:
    """Measures how often a brief episode is found, and how often a strip without AF gets none.

    The run is of `dataset=combined`. Each strip is judged by the fold's model that has not met it.
    """
    run, right = find_run(run_id), defaultdict(list)
    folds = fold_of_records(run)
    loaded = {fold: fold_model(run, fold) for fold in set(folds)}
    for name in ("mitdb", "cpsc2021", "svdb", "afpdb"):
        dataset = afx.create("dataset", name, lead=[0, 1])
        for entry in dataset.selected():
            if (fold := folds.get(f"{name}/{entry.name}")) is None:
                continue
            for strip, af in _strips(dataset.load(entry)):
                called = spans_of(afx.detect(strip, model=loaded[fold]).episodes)
                if len(af):
                    found = covered(af, *called.T).sum() > 0
                    right[f"{name}, AF in under half", "sensitivity"].append(found)
                else:
                    right[f"{name}, without AF", "specificity"].append(not len(called))
    return {key: float(np.mean(answers)) for key, answers in right.items()}


def _strips(record: afx.Record) -> Iterator[tuple[afx.Record, afx.Array]]:
    """Yields strips at seeded places, each with the record's AF in its own time, or with none."""
    if record.signal is None or not record.fs or record.duration_s < 2 * _STRIP_S:
        return
    starts_s = np.random.default_rng(0).uniform(0, record.duration_s - _STRIP_S, _TRIED_PLACES)
    af, rest = (
        np.reshape([(it.start_s, it.end_s) for it in record.rhythms if it.label in labels], (-1, 2))
        for labels in (("af",), ("normal", "other"))
    )
    af_share, rest_share = (
        covered(it, starts_s, starts_s + _STRIP_S) / _STRIP_S for it in (af, rest)
    )
    is_brief = (af_share > _BRIEF_SHARE[0]) & (af_share < _BRIEF_SHARE[1])
    for chosen, spans in ((is_brief, af), (rest_share > 0.999, af[:0])):
        for start_s in starts_s[chosen][:_MOST_STRIPS]:
            first = round(start_s * record.fs)
            samples = record.signal[first : first + round(_STRIP_S * record.fs)]
            yield afx.Record(samples, record.fs), spans - start_s
