"""A dataset's option `channels`, and augmenting all the leads of a record alike."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

import numpy as np

from afx.data.arrays import Array, fill_gaps
from afx.data.leads import leads_in, usual_name
from afx.data.record import Record
from afx.errors import AfxError, ReadError, UsageError
from afx.plugin.abilities import varies_leads_apart
from afx.plugin.dataset import Dataset
from afx.plugin.interfaces import Augmenter
from afx.plugin.options import create, inherits_option
from afx.plugin.output_checks import catch_exit, require_record
from afx.plugin.registry import name_of

# Enough records to tell a dataset's usual leads from those of an odd file.
_ASKED_RECORDS = 15


def channels_of(dataset: Dataset) -> tuple[str, ...]:
    """Names the leads that a dataset gives together. It is empty if it gives one lead."""
    if not inherits_option(dataset, Dataset, "channels"):
        return ()
    names = _usual_leads(dataset) if dataset.channels == "all" else tuple(dataset.channels)
    if len(set(map(usual_name, names))) < len(names):
        raise UsageError(f"channels must name each lead once, not {', '.join(names)}")
    return names


def with_channels(dataset: Dataset, names: tuple[str, ...]) -> Dataset:
    if not inherits_option(dataset, Dataset, "channels") or dataset.channels == names:
        return dataset
    return replace(dataset, channels=names)


def _usual_leads(dataset: Dataset) -> tuple[str, ...]:
    """Finds the commonest set of leads in a dataset.

    It samples all the records, so that `limit` and `only` do not change the answer.
    """
    entries, counts = dataset.entries(), Counter[tuple[str, ...]]()
    for entry in entries[:: max(1, len(entries) // _ASKED_RECORDS)]:
        with suppress(ReadError):
            counts[tuple(leads_in(dataset.load(entry)))] += 1
    del counts[()]
    if not counts:
        raise AfxError(
            f"the records of {name_of(dataset)} name no ECG leads; list them by number, as in "
            "dataset.channels=[0,1]"
        )
    return counts.most_common(1)[0][0]


def augmented(record: Record, augmenters: Sequence[Augmenter], rng: np.random.Generator) -> Record:
    """Applies augmenters to a record, one after another.

    Each lead meets the same random numbers and the same beats, so that the leads stay in step.

    Args:
        record: The record to vary.
        augmenters: The augmenter plugins, in the order in which they act.
        rng: The source of their random numbers.

    Returns:
        The varied record, or `record` itself if no augmenter changed it.

    Raises:
        Unsuitable: An augmenter cannot work on this record.
        AfxError: An augmenter returns no valid record, or gives the leads different lengths.
    """
    lends_beats = bool(record.further_leads) and record.beats_s is None
    start = varied = replace(record, beats_s=_detect_beats_s(record)) if lends_beats else record
    for augmenter in augmenters:
        with catch_exit("augmenter", augmenter):
            varied = _augment_leads(varied, augmenter, rng)
    if varied is start:
        return record
    return replace(varied, beats_s=None) if lends_beats and varied.signal is not None else varied


def _detect_beats_s(record: Record) -> Array:
    assert record.signal is not None
    assert record.fs
    found = create("beat_detector", "robust").detect(fill_gaps(record.signal[:]), record.fs)
    return np.asarray(found / record.fs)


def _augment_leads(record: Record, augmenter: Augmenter, rng: np.random.Generator) -> Record:
    leads = record.leads if record.further_leads else (record,)
    own_rngs = [rng, *(rng if varies_leads_apart(augmenter) else deepcopy(rng) for _ in leads[1:])]
    varied = [augmenter.augment(lead, own) for lead, own in zip(leads, own_rngs, strict=True)]
    for lead in varied:
        require_record("augmenter", augmenter, lead)
    if all(new is old for new, old in zip(varied, leads, strict=True)):
        return record
    first, *rest = varied
    if not rest or first.signal is None:
        return first
    if any(lead.fs != first.fs or lead.duration_s != first.duration_s for lead in rest):
        raise AfxError(
            f"the augmenter '{name_of(augmenter)}' gives a record's leads different lengths; "
            "decide on times by the beats and `rng` alone, not by the signal"
        )
    named = (replace(new, lead=old.lead) for new, old in zip(rest, leads[1:], strict=True))
    return replace(first, lead=record.lead, further_leads=tuple(named))
