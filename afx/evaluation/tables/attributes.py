"""What is known of the tested records, in memory and as `attributes.parquet`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from afx.pipeline.extraction.dataset import RecordFacts

KEYS = ("record", "start_s", "end_s")
_OWN = (*KEYS, "heart_rate", "duration_s")


def attribute_table(records: Sequence[RecordFacts]) -> pd.DataFrame:
    """A row for each stretch of each record. Only `heart_rate` differs within a record."""
    records = [record for record in records if len(record.heart_rates)]
    sizes = [len(record.heart_rates) for record in records]
    edges_s = [np.linspace(0, it.duration_s, len(it.heart_rates) + 1) for it in records]
    measured = {
        "record": pd.Categorical(np.repeat([record.name for record in records], sizes)),
        "start_s": np.concatenate([own[:-1] for own in edges_s]),
        "end_s": np.concatenate([own[1:] for own in edges_s]),
        "heart_rate": np.concatenate([record.heart_rates for record in records]),
        "duration_s": np.repeat([record.duration_s for record in records], sizes),
    }
    stated = pd.DataFrame([dict(it.attributes) for it in records], index=range(len(records)))
    stated = stated.rename(columns=lambda name: f"stated_{name}" if name in _OWN else name)
    further = {name: _typed(stated[name]).repeat(sizes).array for name in stated}
    return pd.DataFrame(measured | further)


def _typed(column: pd.Series) -> pd.Series:
    """Keeps a column of numbers as it is, and makes any other all text."""
    if column.dtype.kind == "f":
        return column
    return column.map(as_text, na_action="ignore").astype("category")


def as_text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"
