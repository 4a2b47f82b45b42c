"""The prediction table, in memory and as `predictions.parquet`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from afx.data.arrays import Array
from afx.errors import ReadError
from afx.evaluation.cohort import Cohort

FORMAT_VERSION = 1

_VERSION_KEY = b"afx.format_version"
_TEXT = ("subject", "record", "label", "predicted")
_GROUP_ROWS = 500_000


def prediction_table(cohort: Cohort, folds: Array, probabilities: Array) -> pd.DataFrame:
    database, classes = cohort.database, list(cohort.task.classes)
    records = [entry.name for entry in database.entries]
    columns = {
        "subject": pd.Categorical.from_codes(cohort.subjects, cohort.subject_names),
        "record": pd.Categorical.from_codes(database.record[cohort.rows], records),
        "start_s": database.start_s[cohort.rows],
        "end_s": database.end_s[cohort.rows],
        "fold": folds,
        "label": pd.Categorical.from_codes(cohort.labels, classes),
        "predicted": pd.Categorical.from_codes(probabilities.argmax(axis=1), classes),
        **{f"p_{name}": probabilities[:, index] for index, name in enumerate(classes)},
    }
    return pd.DataFrame(columns, copy=False)


def classes_of(predictions: pd.DataFrame) -> list[str]:
    return [name.removeprefix("p_") for name in predictions.columns if name.startswith("p_")]


def codes(column: pd.Series) -> Array:
    return np.asarray(column.cat.codes)


def write_predictions(predictions: pd.DataFrame, path: Path) -> None:
    """Text is stored as plain strings, which every Parquet reader treats alike."""
    fields = [
        (name, pa.string() if name in _TEXT else pa.from_numpy_dtype(dtype))
        for name, dtype in predictions.dtypes.items()
    ]
    schema = pa.schema(fields, metadata={_VERSION_KEY: str(FORMAT_VERSION)})
    with pq.ParquetWriter(path, schema, use_dictionary=[*_TEXT, "fold"]) as writer:
        for first in range(0, len(predictions), _GROUP_ROWS):
            group = predictions.iloc[first : first + _GROUP_ROWS]
            writer.write_table(pa.Table.from_pandas(group, preserve_index=False).cast(schema))


def read_predictions(path: Path) -> pd.DataFrame:
    try:
        table = pq.read_table(path, read_dictionary=list(_TEXT))
    except (OSError, pa.ArrowException) as error:
        raise ReadError(f"{path.name}: not a prediction table ({error})") from error
    if int((table.schema.metadata or {}).get(_VERSION_KEY, 1)) > FORMAT_VERSION:
        raise ReadError(f"{path.name}: written by a newer afx; upgrade to open it")
    predictions = table.to_pandas()
    for name in ("label", "predicted"):
        predictions[name] = predictions[name].cat.set_categories(classes_of(predictions))
    return predictions
