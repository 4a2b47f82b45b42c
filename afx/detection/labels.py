"""Detections as rows of a label table."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from afx.detection.verdict import GAP, Detection, rhythm_spans
from afx.io.labels.editing import edited
from afx.io.labels.label_file import LabelFile, TableChanged
from afx.io.labels.saved_table import SavedTable
from afx.io.labels.sheet import MODEL_LABELLED
from afx.io.labels.stretches import Stretch


def called_stretches(detection: Detection) -> list[Stretch]:
    """Turns a detection into stretches that cover the recording, but for its gaps."""
    return [
        Stretch(round(start_s, 3), round(end_s, 3), rhythm, MODEL_LABELLED)
        for start_s, end_s, rhythm in rhythm_spans(detection)
        if rhythm != GAP
    ]


def shared_folder(files: Iterable[str]) -> Path:
    """Finds the innermost folder that holds all of these files."""
    return Path(os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in files]))


def write_calls(file: LabelFile, calls: Mapping[str, list[Stretch]]) -> list[str]:
    """Writes the calls, except for recordings that a person has written of, which it returns."""
    while True:
        table = file.read()
        kept = {
            name for name in calls if table.is_labelled_by_hand(name) or _has_notes(table, name)
        }
        changes = {
            name: _in_rows(table.stretches(name), calls[name]) for name in calls if name not in kept
        }
        with suppress(TableChanged):
            if (new := edited(table, changes)) is not table:
                file.replace(table, new)
            return sorted(kept)


def _has_notes(table: SavedTable, recording: str) -> bool:
    """Tells whether a further cell is about one of the recording's rows, and not about them all."""
    further = set(range(table.width)) - table.layout.places
    return len({tuple(map(line.at, further)) for line in table.lines(recording)}) > 1


def _in_rows(old: list[Stretch], calls: list[Stretch]) -> list[Stretch]:
    """Puts the calls where the earlier ones were, so that they keep the further cells."""
    if not old:
        return calls
    return [replace(it, row=old[min(place, len(old) - 1)].row) for place, it in enumerate(calls)]
