"""Scoring a strip as a whole, when it was cut only so that episodes can lie inside it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.predictions import classes_of, codes
from afx.pipeline.episodes import LONGEST_STRIP_S, is_af_recording


def with_whole_strips(outcome: Outcome) -> Outcome:
    """Joins the rows of each strip that has one label, which says nothing of its parts."""
    if outcome.reference is None:
        return outcome
    ends_s = outcome.reference.groupby("record", observed=True)["end_s"].agg(["size", "max"])
    strips = ends_s.index[(ends_s["size"] == 1) & (ends_s["max"] <= LONGEST_STRIP_S)]
    unscored = None if outcome.unscored is None else _joined(outcome.unscored, strips)
    return replace(outcome, predictions=_joined(outcome.predictions, strips), unscored=unscored)


def _joined(table: pd.DataFrame, strips: pd.Index) -> pd.DataFrame:
    if not len(parts := table[table["record"].isin(strips)]):
        return table
    classes, called = classes_of(table), codes(parts["predicted"])
    _, first, strip = np.unique(codes(parts["record"]), return_index=True, return_inverse=True)
    seconds = (parts["end_s"] - parts["start_s"]).to_numpy()
    time_in = np.column_stack(
        [np.bincount(strip, seconds * (called == it)) for it in range(len(classes))]
    )
    af, total_s = classes.index("af"), time_in.sum(axis=1)
    # A strip has no room for 30 s of AF and much else, so its AF is taken as one episode.
    time_in[:, af] = np.where(is_af_recording(time_in[:, af], time_in[:, af], total_s), np.inf, 0)
    whole = parts.iloc[first].assign(
        end_s=parts["end_s"].groupby(strip).max().to_numpy(),
        predicted=pd.Categorical.from_codes(time_in.argmax(axis=1), classes),
        **{
            f"p_{name}": np.float32(np.bincount(strip, seconds * parts[f"p_{name}"]) / total_s)
            for name in classes
        },
    )
    return pd.concat([table.drop(parts.index), whole]).sort_index(ignore_index=True)
