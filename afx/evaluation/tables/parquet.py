"""A run's tables as Parquet files that carry their format's version."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from afx.errors import ReadError

FORMAT_VERSION = 1
"""The version that the tables of predictions, reference rhythms and attributes share."""
_VERSION_KEY = b"afx.format_version"
_GROUP_ROWS = 500_000


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Writes a table of a run, with the version of its format."""
    groups = (table.iloc[at : at + _GROUP_ROWS] for at in range(0, len(table) or 1, _GROUP_ROWS))
    write_blocks(groups, path, {_VERSION_KEY: str(FORMAT_VERSION)})


def write_blocks(blocks: Iterator[pd.DataFrame], path: Path, metadata: dict[bytes, str]) -> None:
    """Writes a table block by block. Text becomes plain strings, which all readers treat alike."""
    first = next(blocks)
    text = [name for name, dtype in first.dtypes.items() if dtype.kind == "O"]
    fields = [
        (name, pa.string() if name in text else pa.from_numpy_dtype(dtype))
        for name, dtype in first.dtypes.items()
    ]
    schema = pa.schema(fields, metadata=metadata)
    with pq.ParquetWriter(path, schema, use_dictionary=[*text, "fold"]) as writer:
        for block in filter(len, chain([first], blocks)):
            writer.write_table(pa.Table.from_pandas(block, preserve_index=False).cast(schema))


def read_table(path: Path, skipping: tuple[str, ...] = ()) -> pd.DataFrame:
    """Reads a table of a run. Its text comes back as categories.

    The columns whose names begin as one in `skipping` does are not read, and hold NaN.
    """
    try:
        schema = pq.read_schema(path)
        text = [field.name for field in schema if field.type == pa.string()]
        skipped = [name for name in schema.names if name.startswith(skipping)]
        wanted = [name for name in schema.names if name not in skipped]
        table = pq.read_table(path, columns=wanted, read_dictionary=text)
    except (OSError, pa.ArrowException) as error:
        raise ReadError(f"{path.name}: not a table of a run ({error})") from error
    if int((table.schema.metadata or {}).get(_VERSION_KEY, 1)) > FORMAT_VERSION:
        raise ReadError(f"{path.name}: written by a newer afx; upgrade to open it")
    return table.to_pandas().assign(**dict.fromkeys(skipped, np.float16("nan")))
