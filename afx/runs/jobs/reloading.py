"""Opening a model that has just been saved, so that its run can say if others cannot."""

import sys
from pathlib import Path

import numpy as np

from afx.data.table import Table
from afx.errors import one_line
from afx.notes import collect_notes, note
from afx.pipeline.learning import FittedPipeline, Pipeline
from afx.pipeline.saving.archive import load_pipeline
from afx.pipeline.saving.skops_files import UntrustedTypes, how_to_trust
from afx.plugin.registry import installed, name_of

_ROWS = 32
# An exported network rounds otherwise than torch, by far less than this.
_TOLERANCE = 1e-3


def check_saved_model(path: Path, saved: Pipeline, model: FittedPipeline, rows: Table) -> None:
    """Notes what stands between the file and the predictions of the model in memory."""
    if absent := {*map(name_of, saved.plugins)} - {point.name for point in installed()}:
        note(f"the saved model opens only once these are installed: {', '.join(sorted(absent))}")
        return
    with collect_notes():  # The fit has told them already.
        fault = _fault(path, model, rows.take(slice(_ROWS)))
    if fault:
        note(fault)
        # A script or a sweep may never show this job's notes.
        print(f"afx: {fault}", file=sys.stderr)


def _fault(path: Path, model: FittedPipeline, rows: Table) -> str | None:
    advice = None
    try:
        try:
            loaded = load_pipeline(path)
        except UntrustedTypes as refusal:
            loaded = load_pipeline(path, refusal.names)
            advice = (
                f"the saved model holds types of other libraries; {how_to_trust(refusal.names)}"
            )
        if not np.allclose(loaded.predict(rows), model.predict(rows), rtol=0, atol=_TOLERANCE):
            return "the saved model predicts otherwise than the tested one; do not rely on it"
    except Exception as error:  # Any library's code may run here, and the metrics still stand.
        cause = one_line(error).removeprefix(f"{path}: ")
        return f"the saved model cannot be used, though the metrics hold: {cause}"
    return advice
