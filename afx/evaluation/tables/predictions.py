"""The prediction table, in memory and as `predictions.parquet`."""

from pathlib import Path

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.evaluation.cohort import Cohort
from afx.evaluation.tables.parquet import read_table


def prediction_table(
    cohort: Cohort, rows: Array, labels: Array, folds: Array, calls: Calls
) -> pd.DataFrame:
    database, classes = cohort.database, list(cohort.task.classes)
    records = [source.name for source in database.sources]
    columns = {
        "subject": pd.Categorical.from_codes(cohort.subjects_of(rows), cohort.subject_names),
        "record": pd.Categorical.from_codes(database.record[rows], records),
        "start_s": database.start_s[rows],
        "end_s": database.end_s[rows],
        "fold": folds,
        "label": pd.Categorical.from_codes(labels, classes),
        "predicted": pd.Categorical.from_codes(calls.labels, classes),
        **{f"p_{name}": calls.probabilities[:, index] for index, name in enumerate(classes)},
    }
    if np.isfinite(calls.verdict).any():
        columns["verdict"] = calls.verdicts
    return pd.DataFrame(columns, copy=False)


def concat_tables(*tables: pd.DataFrame) -> pd.DataFrame:
    """The tables' rows together. Their text stays in categories, which `concat` would undo."""
    names: dict[str, dict[str, None]] = {}
    for table in tables:
        for column in table.select_dtypes("category"):
            names.setdefault(column, {}).update(dict.fromkeys(table[column].cat.categories))
    types = {column: pd.CategoricalDtype(list(own)) for column, own in names.items()}
    alike = [table.astype({c: types[c] for c in types if c in table}) for table in tables]
    return pd.concat(alike, ignore_index=True).astype(types)


def classes_of(predictions: pd.DataFrame) -> list[str]:
    return [name.removeprefix("p_") for name in predictions.columns if name.startswith("p_")]


def codes(column: pd.Series, among: list[str] | None = None) -> Array:
    """Each value's place among the column's categories, or among the given names."""
    return np.asarray((column if among is None else column.cat.set_categories(among)).cat.codes)


def read_predictions(path: Path, with_scores: bool = True) -> pd.DataFrame:
    """Reads a prediction table. It is far quicker without the scores, which few metrics need."""
    predictions = read_table(path, skipping=() if with_scores else ("p_",))
    for name in ("label", "predicted"):
        predictions[name] = predictions[name].cat.set_categories(classes_of(predictions))
    return predictions
