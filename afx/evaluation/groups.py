"""Metrics for each group of recordings, such as by age, site or heart rate."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.errors import AfxError, UsageError, unknown
from afx.evaluation.metrics.intervals import flatten_metrics
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.attributes import KEYS, as_text
from afx.evaluation.tables.predictions import codes, concat_tables

UNKNOWN = "unknown"

_EDGES = {
    # Bradycardia, two halves of the usual rates, tachycardia, and a fast ventricular response.
    "heart_rate": (60, 75, 100, 130),
    # The steps of the CHA2DS2-VASc score, and one more below them.
    "age": (50, 65, 75),
    # A resting ECG, a hand-held strip, minutes, and hours.
    "duration_s": (20, 120, 3600),
}
# A number with no more values than this is a code or a count, and each value is a group.
_MOST_PLAIN_VALUES = 10
# Cutting a record at the edges of its stretches would cut its episodes too.
_OF_WHOLE_RECORDS = (
    "record_",
    "subject_",
    "episode",
    "false_",
    "onset_",
    "end_",
    "burden",
    "brier",
)


def attribute_names(outcome: Outcome) -> list[str]:
    if outcome.attributes is None:
        raise AfxError(
            "this run is of an earlier release, which stored no attributes; run it again"
        )
    return [name for name in outcome.attributes if name not in KEYS]


def metrics_by_group(
    outcome: Outcome, name: str, edges: Sequence[float] | None = None
) -> pd.DataFrame:
    """Computes the metrics in each group of one attribute.

    A group's row has its counts, each metric, and `ci_low.` and `ci_high.` of each.
    """
    if name not in attribute_names(outcome):
        raise unknown("attribute", name, attribute_names(outcome))
    assert outcome.attributes is not None
    groups, rows = groups_of(outcome.attributes[name], edges), {}
    cuts_records = groups.groupby(outcome.attributes["record"], observed=True).nunique().max() > 1
    for group in groups.cat.categories:
        stretches = outcome.attributes[groups == group]
        part = outcome.of_records(set(stretches["record"]))
        part = _restrict_to(part, stretches) if cuts_records else part
        if len(part.predictions) or (part.reference is not None and len(part.reference.dropna())):
            rows[group] = _group_row(part, cuts_records)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(name)


def groups_of(values: pd.Series, edges: Sequence[float] | None = None) -> pd.Series:
    """Assigns each stretch to a group by its value of an attribute, as ordered categories."""
    is_number = values.dtype.kind == "f"
    if edges is not None and not (is_number and len(edges)):
        raise UsageError(f"{values.name} cannot be cut at these edges: give numbers, for numbers")
    if edges is None and is_number:
        edges = _EDGES.get(str(values.name)) or _quartiles(values.dropna())
    if edges:
        edges = sorted(set(edges))
        names = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
        names = [f"under {edges[0]:g}", *names, f"{edges[-1]:g} and over"]
        groups = pd.cut(values, [-np.inf, *edges, np.inf], right=False, labels=names)
    else:
        text = values.astype(object).map(as_text, na_action="ignore")
        order = sorted(set(text.dropna()), key=lambda it: (_as_number(it), it))
        groups = text.astype(pd.CategoricalDtype(order))
    known = [name for name in groups.cat.categories if name != UNKNOWN]
    return groups.cat.set_categories([*known, UNKNOWN]).fillna(UNKNOWN)


def _as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.inf


def _quartiles(values: pd.Series) -> list[float] | None:
    if values.nunique() <= _MOST_PLAIN_VALUES:
        return None
    quartiles = np.quantile(values, [0.25, 0.5, 0.75])
    # Rounded to about a tenth of their spread, so that the edges read well.
    spread = np.ptp(quartiles) or np.ptp(values)
    return list(quartiles.round(-int(np.floor(np.log10(spread / 3)))))


def stretch_of(rows: pd.DataFrame, stretches: pd.DataFrame) -> Array:
    """Finds, for each row, the place of the stretch that its middle lies in, or -1."""
    records, apart_s = list(stretches["record"].unique()), stretches["end_s"].max() + 1

    def on_axis(table: pd.DataFrame, times_s: pd.Series) -> Array:
        return np.asarray(codes(table["record"], records) * apart_s + times_s.to_numpy())

    starts_s, ends_s = (on_axis(stretches, stretches[side]) for side in ("start_s", "end_s"))
    middles_s = on_axis(rows, (rows["start_s"] + rows["end_s"]) / 2)
    places = np.searchsorted(starts_s, middles_s, side="right") - 1
    return np.where((places >= 0) & (middles_s <= ends_s[places]), places, -1)


def _restrict_to(outcome: Outcome, stretches: pd.DataFrame) -> Outcome:
    """Restricts the scored time to these stretches. Episodes still come from every segment."""
    rows = outcome.predictions
    is_inside = stretch_of(rows, stretches) >= 0
    if outcome.reference is None or outcome.unscored is None:
        return Outcome(rows[is_inside], None)
    follows_on = stretches["start_s"] == stretches.groupby("record", observed=True)["end_s"].shift()
    spans = stretches.groupby((~follows_on).cumsum()).agg(
        record=("record", "first"), from_s=("start_s", "first"), to_s=("end_s", "last")
    )
    pairs = outcome.reference.merge(spans.astype({"record": outcome.reference["record"].dtype}))
    pairs["start_s"] = np.maximum(pairs["start_s"], pairs.pop("from_s"))
    pairs["end_s"] = np.minimum(pairs["end_s"], pairs.pop("to_s"))
    # A record whose stretches hold no rhythm keeps a row, since its segments are still here.
    placeholders = outcome.reference.drop_duplicates("record").assign(start_s=0.0, end_s=0.0)
    placeholders["label"] = placeholders["label"].mask(np.ones(len(placeholders), dtype=bool))
    reference = concat_tables(pairs[pairs["end_s"] > pairs["start_s"]], placeholders)
    return Outcome(rows[is_inside], reference, concat_tables(rows[~is_inside], outcome.unscored))


def _group_row(outcome: Outcome, cuts_records: bool) -> dict[str, float]:
    metrics = outcome.metrics
    if cuts_records:
        metrics = metrics[~metrics.index.str.startswith(_OF_WHOLE_RECORDS)]
    counts = {
        name: outcome.counts[name] for name in ("subjects", "af_subjects", "records", "segments")
    }
    return counts | flatten_metrics(metrics)
