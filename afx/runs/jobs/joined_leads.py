"""A model's calls on a dataset when it joins each record's leads, as `afx detect` does."""

from dataclasses import replace

import numpy as np

from afx.data.calls import Calls
from afx.data.leads import with_leads
from afx.data.segments import Segments
from afx.detection.detect import judge_record
from afx.detection.models import Model
from afx.errors import ReadError, Unsuitable
from afx.evaluation.external_calls.segments import with_segments
from afx.evaluation.fitted import ModelCalls, in_task
from afx.evaluation.task import Task
from afx.notes import note
from afx.pipeline.extraction.dataset import ExtractedDataset
from afx.plugin.channels import channels_of
from afx.plugin.dataset import Dataset
from afx.progress import progress
from afx.runs.config.fitted import FittedMethod


def calls_on_joined_leads(
    method: FittedMethod, dataset: Dataset, database: ExtractedDataset, task: Task
) -> ModelCalls:
    """Judges each labelled record of a dataset. `database` gives its facts, and gets new rows."""
    labelled = {source.name for source in database.sources if source.rhythms}
    entries = [entry for entry in dataset.selected() if entry.name in labelled]
    pipelines = {has_signal: method.pipeline_for(has_signal) for has_signal in (True, False)}
    channels, used = channels_of(dataset), {}
    segments: dict[str, Segments] = {}
    parts: dict[str, Calls] = {}
    for entry in progress("joining leads", "record", entries, len(entries)):
        try:
            record = with_leads(dataset.load(entry), channels)
            others = record.further_leads or record.other_leads
            record = replace(record, further_leads=(), other_leads=others)
            fitted = pipelines[record.signal is not None]
            track = judge_record(record, entry.name, Model(own=fitted, joins=True)).prediction.track
        except (ReadError, Unsuitable) as reason:
            note(f"skipped {entry.name}: {reason}")
            continue
        segments[entry.name], used[fitted.digest] = track.segments, fitted
        parts[entry.name] = in_task(fitted.label(track), fitted, task)
    database = with_segments(
        database, segments, pipelines[True].pipeline.extractor.admit.min_purity
    )
    calls = Calls.blank(len(database.record), len(task.classes))
    for place, source in enumerate(database.sources):
        if source.name in parts:
            calls.put(
                slice(*np.searchsorted(database.record, [place, place + 1])), parts[source.name]
            )
    return ModelCalls(database, calls, np.zeros(len(database.record), np.int16), [*used.values()])
