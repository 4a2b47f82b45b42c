"""A fitted pipeline's calls on the rows of a database, record by record."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.segments import Segments
from afx.data.track import Track
from afx.evaluation.cohort import Cohort
from afx.pipeline.extraction.dataset import ExtractedDataset
from afx.pipeline.learning import FittedPipeline


def calls_on(fitted: FittedPipeline, database: ExtractedDataset, rows: Array) -> Calls:
    """Predicts and labels some rows. The postprocessor sees whole records, as in `afx detect`.

    If it saw only the rows with a usable label, the holes would tell it where the rhythm changes.
    """
    if fitted.pipeline.postprocessor is None:
        return fitted.called(fitted.predict(database.table.take(rows)))
    whole = _rows_of_whole_records(database, rows)
    tracks = [track for _, track in _tracks(fitted, database, whole)]
    return joined_calls(fitted, tracks).take(np.searchsorted(whole, rows))


def labelled_tracks(fitted: FittedPipeline, cohort: Cohort) -> list[Track]:
    """Predicts a track for each of the cohort's records, labelled on the cohort's rows."""
    whole = _rows_of_whole_records(cohort.database, cohort.judged)
    labels = np.full(len(whole), -1, dtype=np.int8)
    labels[np.searchsorted(whole, cohort.rows)] = cohort.labels
    tracks = _tracks(fitted, cohort.database, whole)
    return [replace(track, labels=labels[places]) for places, track in tracks]


def calls_from_tracks(fitted: FittedPipeline, tracks: Sequence[Track], cohort: Cohort) -> Calls:
    """The calls on a cohort's judged rows, from its `labelled_tracks`."""
    whole = _rows_of_whole_records(cohort.database, cohort.judged)
    return joined_calls(fitted, tracks).take(np.searchsorted(whole, cohort.judged))


def joined_calls(fitted: FittedPipeline, tracks: Sequence[Track]) -> Calls:
    """Labels each track and joins the calls. The postprocessor is not shown the truth."""
    calls, first = Calls.blank(sum(map(len, tracks)), len(fitted.classes)), 0
    for track in tracks:
        calls.put(slice(first, first + len(track)), fitted.label(replace(track, labels=None)))
        first += len(track)
    return calls


def _rows_of_whole_records(database: ExtractedDataset, rows: Array) -> Array:
    is_wanted = np.bincount(database.record[rows], minlength=len(database.sources)) > 0
    return np.flatnonzero(is_wanted[database.record]).astype(np.int32)


def _tracks(
    fitted: FittedPipeline, database: ExtractedDataset, rows: Array
) -> Iterator[tuple[slice, Track]]:
    probabilities = fitted.predict(database.table.take(rows))
    edges = np.flatnonzero(np.diff(database.record[rows], prepend=-1, append=-1))
    for first, stop in itertools.pairwise(edges.tolist()):
        own = slice(rows[first], rows[stop - 1] + 1)
        segments = Segments(database.start_s[own], database.end_s[own])
        yield slice(first, stop), Track(segments, probabilities[first:stop], fitted.classes)
