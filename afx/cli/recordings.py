"""The recordings that `afx detect` and `afx review` are given, and how to read them."""

import argparse
import math
import os
import re
import sys
from pathlib import Path
from typing import Any

from afx.detection.files import find_files
from afx.detection.models import Model
from afx.errors import UsageError
from afx.io.labels.layout import TableOptions
from afx.io.request import Request
from afx.io.text_tables import first_few, paragraphs

_USUAL_TABLES = ("labels.csv", "labels.tsv", "labels.txt", "labels.xlsx")
_BACKUP = re.compile(r"\.[\d-]{17}\.bak$")


def table_options(call: argparse.Namespace) -> TableOptions:
    """Takes the overrides of `dataset=folder` that describe a label table out of the paths."""
    given = [it for it in call.paths if re.match(r"\+*dataset\.[\w.]+=", it)]
    call.paths = [it for it in call.paths if it not in given]
    told: dict[str, Any] = {"headings": {}, "label_map": {}}
    for override in given:
        key, value = override.split("=", 1)
        values = [it.strip("\"' ") for it in value.strip("[]").split(",")]
        match key.split(".")[1:]:
            case ["headings", role]:
                told["headings"][role] = values if value.startswith("[") else value.strip("\"'")
            case ["label_map", code]:
                told["label_map"][code] = values[0]
            case ["unknown_labels"]:
                told["unknown_labels"] = values[0]
            case ["columns"]:
                told["columns"] = values
            case _:
                raise UsageError(
                    f"{key}: only headings, label_map, unknown_labels and columns apply here"
                )
    if not call.paths:
        raise UsageError("name a file or a folder")
    return TableOptions(**told)


def usual_table(folder: Path) -> Path:
    """The label table that `dataset=folder` would read."""
    found = (path for path in sorted(folder.glob("*")) if path.name.lower() in _USUAL_TABLES)
    return next(found, folder / _USUAL_TABLES[0])


def files_and_request(call: argparse.Namespace, model: Model) -> tuple[list[str], Request]:
    if call.fs is not None and not 0 < call.fs < math.inf:
        raise UsageError("--fs must be above 0")
    found = find_files(call.paths)
    table = call.labels and os.path.realpath(call.labels)

    def is_table(file: str) -> bool:
        """The label table and its copies may lie among the recordings."""
        is_usual = os.path.basename(file).lower() in _USUAL_TABLES
        return is_usual or os.path.realpath(file) == table or bool(_BACKUP.search(file))

    if others := [file for file in found.passed_over if not is_table(file)]:
        told = f"afx: passed over, as no ECG files: {first_few(others, most=8)}"
        print(paragraphs(told), file=sys.stderr)
    files = [file for file in found.files if not table or not is_table(file)]
    if not files:
        raise UsageError(f"--labels {call.labels}: is the only file that was given")
    # Among several files, --fs, --kind and --time are meant for those that need them.
    channels = model.channels_beside(call.lead)
    return files, Request(call.fs, call.lead, call.kind, len(files) > 1, channels, call.time)
