"""Detections as rows of a label table."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from afx.detection.verdict import Detection, rhythm_spans
from afx.io.labels.label_file import LabelFile
from afx.io.labels.sheet import MODEL_LABELLED
from afx.io.labels.stretches import Stretch


def called_stretches(detection: Detection) -> list[Stretch]:
    """Turns a detection into stretches that cover the recording. Unjudged time is noisy."""
    return [
        Stretch(round(start_s, 3), round(end_s, 3), rhythm, MODEL_LABELLED)
        for start_s, end_s, rhythm in rhythm_spans(detection)
    ]


def shared_folder(files: Iterable[str]) -> Path:
    """Finds the innermost folder that holds all of these files."""
    return Path(os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in files]))


def write_calls(table: LabelFile, calls: Mapping[str, list[Stretch]]) -> list[str]:
    """Writes the calls, except for recordings that a person has labelled, which it returns."""
    kept = {
        name
        for name, saved in table.stretches_of(calls).items()
        if any(stretch.source != MODEL_LABELLED for stretch in saved)
    }
    table.write({name: own for name, own in calls.items() if name not in kept})
    return sorted(kept)
