"""A feature table as a Parquet or CSV file, written block by block."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from afx.errors import UsageError
from afx.evaluation.tables.parquet import write_blocks
from afx.files import atomic_write
from afx.io.text_tables import csv_text
from afx.reports.outputs import make_output_folder
from afx.runs.jobs.feature_table import KEYS

_TEXT = ("subject", "record", "label")
_MARK = b"afx.feature_table"


def require_table_path(path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise UsageError(f"--out {path}: the name must end in .parquet or .csv")
    if path.exists() and not _is_replaceable(path):
        raise UsageError(f"--out {path}: exists and is no feature table; choose another name")
    make_output_folder(path.parent)


def _is_replaceable(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        if not path.stat().st_size:
            return True
        if path.suffix.lower() == ".parquet":
            return _MARK in (pq.read_schema(path).metadata or {})
        heading = "".join(f"{key}," for key in KEYS).encode()
        with path.open("rb") as file:
            return file.read(len(heading)) == heading
    except (OSError, pa.ArrowException):
        return False


def write_features(blocks: Iterator[pd.DataFrame], path: Path) -> None:
    """Writes a feature table. An earlier one stays until the new one is whole."""
    with atomic_write(path) as partial:
        if path.suffix.lower() == ".csv":
            _write_csv(blocks, partial)
        else:
            write_blocks(blocks, partial, {_MARK: "1"})


def _write_csv(blocks: Iterator[pd.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, block in enumerate(blocks):
            text = csv_text(block.astype(dict.fromkeys(_TEXT, object)))
            file.write(text.removeprefix(csv_text(block[:0])) if number else text)
