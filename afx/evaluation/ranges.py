"""A model's training ranges from its cohort, and notes on a dataset that lies outside them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from afx.data.leads import with_leads
from afx.evaluation.cohort import Cohort
from afx.pipeline.extraction.dataset import ExtractedDataset
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.ranges import SAMPLED_ROWS, Departure, TrainingRanges
from afx.pipeline.unlike_training import feature_warnings, warning_for
from afx.plugin.channels import with_channels
from afx.plugin.dataset import Dataset

# Any database has a few records of odd size or content.
_NOTABLE_SHARE = 0.05
_TRIED_RECORDS = 3


def with_ranges(fitted: FittedPipeline, train: Cohort) -> FittedPipeline:
    database = train.database
    places = set(np.unique(database.record[train.rows]).tolist())
    signals = [(database.sources[it].fs, database.sources[it].amplitudes_mv) for it in places]
    signals += [(fs, sizes) for place, fs, sizes in database.copies.signals if place in places]
    table = fitted.features(train.training_with_copies().sample(SAMPLED_ROWS).table)
    with_signal = [(fs, sizes) for fs, sizes in signals if fs and sizes]
    return replace(fitted, ranges=TrainingRanges.of(with_signal, table))


def notes_on_input(model: FittedPipeline, dataset: Dataset, data: ExtractedDataset) -> list[str]:
    """Says how a tested dataset is unlike the model's training data, where that matters."""
    if not model.ranges:
        return []
    records: dict[Departure, list[str]] = defaultdict(list)
    for source in data.sources if model.reads_signal else ():
        for departure in model.ranges.departures(source.fs, source.amplitudes_mv):
            records[departure].append(source.name)
    notes, total = [], len(data.sources)
    for departure, names in records.items():
        is_notable = departure.kind != "amplitude" or len(names) >= _NOTABLE_SHARE * total
        if is_notable and (told := _warning(model, dataset, data.leads, departure, names)):
            notes.append(f"{told} ({len(names):,} of {total:,} records, such as {names[0]})")
    notes = notes or feature_warnings(model, data.table, _NOTABLE_SHARE)
    return [f"UNLIKE TRAINING: {note}" for note in notes]


def _warning(
    model: FittedPipeline,
    dataset: Dataset,
    leads: tuple[str, ...],
    departure: Departure,
    names: list[str],
) -> str | None:
    """Tries the first few of these records, and gives a warning if most of them get one."""
    dataset = with_channels(dataset, leads)
    entries = [entry for entry in dataset.selected() if entry.name in names[:_TRIED_RECORDS]]
    records = (with_leads(dataset.load(entry), leads) for entry in entries)
    found = list(filter(None, (warning_for(model, record, departure) for record in records)))
    return found[0] if 2 * len(found) > len(entries) else None
