"""A run's tables as Parquet files that carry their format's version."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from afx.errors import ReadError

_VERSION_KEY = b"afx.format_version"
_GROUP_ROWS = 500_000


def write_table(table: pd.DataFrame, path: Path, version: int) -> None:
    """Text is stored as plain strings, which every Parquet reader treats alike."""
    text = [name for name, dtype in table.dtypes.items() if dtype.kind == "O"]
    fields = [
        (name, pa.string() if name in text else pa.from_numpy_dtype(dtype))
        for name, dtype in table.dtypes.items()
    ]
    schema = pa.schema(fields, metadata={_VERSION_KEY: str(version)})
    with pq.ParquetWriter(path, schema, use_dictionary=[*text, "fold"]) as writer:
        for first in range(0, len(table), _GROUP_ROWS):
            group = table.iloc[first : first + _GROUP_ROWS]
            writer.write_table(pa.Table.from_pandas(group, preserve_index=False).cast(schema))


def read_table(path: Path, newest_version: int) -> pd.DataFrame:
    """Text comes back as categories."""
    try:
        text = [field.name for field in pq.read_schema(path) if field.type == pa.string()]
        table = pq.read_table(path, read_dictionary=text)
    except (OSError, pa.ArrowException) as error:
        raise ReadError(f"{path.name}: not a table of a run ({error})") from error
    if int((table.schema.metadata or {}).get(_VERSION_KEY, 1)) > newest_version:
        raise ReadError(f"{path.name}: written by a newer afx; upgrade to open it")
    return table.to_pandas()
