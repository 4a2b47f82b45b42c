"""A program's calls as the segments of an ordinary run."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from afx.data.calls import Calls
from afx.data.segments import Segments
from afx.data.spans import TOUCHING_S, joined, lengths
from afx.data.table import TableBuilder
from afx.errors import AfxError
from afx.evaluation.task import Task
from afx.io.labels.calls import Call, RecordCalls
from afx.notes import note
from afx.pipeline.episodes import LONG_RECORD_S, is_af_recording
from afx.pipeline.extraction.dataset import ExtractedDataset, RecordFacts
from afx.pipeline.labelling import label_segments

# Episodes are cut into pieces of about this length, so that metrics of segments weigh their time.
_PIECE_S = 10.0
# Programs round times, and may count the last beat's whole interval.
_OVERRUN_S = 2.0


def attach_calls(
    database: ExtractedDataset, given: Mapping[str, RecordCalls], task: Task, min_purity: float
) -> tuple[ExtractedDataset, Calls]:
    """The database with a row for each piece of the calls, and the calls on those rows."""
    records = [source for source in database.sources if source.rhythms]
    # A strip with one label is judged as a whole, as the methods that it is compared with judge it.
    are_strips = all(it.duration_s < LONG_RECORD_S and len(it.rhythms) == 1 for it in records)
    nothing = "normal" if "normal" in task.classes else "rest"
    by_record = {}
    for source in records:
        stated = given.get(source.name, RecordCalls())
        calls = _check_calls(stated, source)
        by_record[source.name] = _pieces(calls, source.duration_s, nothing, are_strips, stated.p_af)
    if not (pieces := [piece for own in by_record.values() for piece in own]):
        raise AfxError(f"no record of '{database.name}' has a rhythm label")
    if all(piece.p_af is None for piece in pieces):
        note("the calls come without probabilities, so AUROC and AUPRC rest on the calls alone")
    segments = {name: _segments(own) for name, own in by_record.items()}
    return with_segments(database, segments, min_purity), _calls(pieces, task)


def with_segments(
    database: ExtractedDataset, by_record: Mapping[str, Segments], min_purity: float
) -> ExtractedDataset:
    """Replaces the rows of a database by these records' segments, which have no features."""
    places = [place for place, it in enumerate(database.sources) if it.name in by_record]
    sources = [database.sources[place] for place in places]
    cuts = [by_record[source.name] for source in sources]
    return replace(
        database,
        table=TableBuilder().build(),
        record=np.repeat(np.array(places, dtype=np.int32), list(map(len, cuts))),
        start_s=np.concatenate([it.start_s for it in cuts]),
        end_s=np.concatenate([it.end_s for it in cuts]),
        label=np.concatenate(
            [
                label_segments(cut, it.rhythms, min_purity)
                for cut, it in zip(cuts, sources, strict=True)
            ]
        ),
        exclusions=[it for it in database.exclusions if it.record not in by_record],
    )


def _check_calls(stated: RecordCalls, source: RecordFacts) -> list[Call]:
    """Checks a record's calls, and returns them in seconds, in order and within the record."""
    calls = stated.calls
    if stated.in_samples:
        if not source.fs:
            raise AfxError(
                f"the annotations of {source.name} state no sampling rate, nor does the record"
            )
        calls = [
            replace(it, start_s=it.start_s / source.fs, end_s=it.end_s / source.fs) for it in calls
        ]
    for call in calls:
        latest_s = call.start_s if math.isinf(call.end_s) else call.end_s
        if latest_s > 1.01 * source.duration_s + _OVERRUN_S:
            raise AfxError(
                f"a call for {source.name} reaches to {latest_s:g} s, but the record lasts "
                f"{source.duration_s:g} s; are its times in samples or milliseconds?"
            )
    inside = (replace(it, end_s=min(it.end_s, source.duration_s)) for it in calls)
    return sorted((it for it in inside if it.end_s > it.start_s), key=lambda it: it.start_s)


def _pieces(
    calls: list[Call], duration_s: float, nothing: str, as_strip: bool, p_af: float | None
) -> list[Call]:
    are_windows = len(calls) > 1 and all(call.p_af is not None for call in calls)
    if are_windows:
        return calls
    if as_strip:
        return [_strip_call(calls, duration_s, nothing, p_af)]
    return [piece for call in _fill_holes(calls, duration_s, nothing) for piece in _cut_call(call)]


def _strip_call(calls: list[Call], duration_s: float, nothing: str, p_af: float | None) -> Call:
    af, others = (
        [call for call in calls if (call.label == "af") == side] for side in (True, False)
    )
    episodes_s = lengths(joined(_segments(af).start_s, _segments(af).end_s))
    is_af = is_af_recording(episodes_s.max(initial=0), episodes_s.sum(), np.array(duration_s))
    longest = max(
        af if is_af else others, key=lambda it: it.end_s - it.start_s, default=Call(nothing)
    )
    return Call(longest.label, 0.0, duration_s, longest.p_af if p_af is None else p_af)


def _fill_holes(calls: list[Call], duration_s: float, nothing: str) -> list[Call]:
    """Puts each moment under one call: the earlier of two that overlap, or else `nothing`."""
    filled, reached_s = [], 0.0
    for call in [*calls, Call(nothing, duration_s, duration_s)]:
        if call.start_s > reached_s + TOUCHING_S:
            filled.append(Call(nothing, reached_s, call.start_s))
        if call.end_s > max(reached_s, call.start_s):
            filled.append(replace(call, start_s=max(reached_s, call.start_s)))
        reached_s = max(reached_s, call.end_s)
    return filled


def _cut_call(call: Call) -> list[Call]:
    count = max(1, round((call.end_s - call.start_s) / _PIECE_S))
    edges_s = np.linspace(call.start_s, call.end_s, count + 1).tolist()
    return [Call(call.label, start_s, end_s, call.p_af) for start_s, end_s in pairwise(edges_s)]


def _segments(calls: list[Call]) -> Segments:
    return Segments(np.array([it.start_s for it in calls]), np.array([it.end_s for it in calls]))


def _calls(pieces: list[Call], task: Task) -> Calls:
    """Turns pieces into labels and probabilities.

    What is not AF's share of the probability goes to the called class, or else evenly.
    """
    place_of = {label: task.place_of(label) for label in {piece.label for piece in pieces}}
    labels = np.array([place_of[piece.label] for piece in pieces], dtype=np.int8)
    af, size = task.af, len(task.classes)
    p_af = np.array(
        [it.label == "af" if it.p_af is None else it.p_af for it in pieces], dtype=float
    )
    others = np.where((labels == af)[:, None], 1 / (size - 1), np.eye(size)[labels])
    probabilities = others * (1 - p_af)[:, None]
    probabilities[:, af] = p_af
    return Calls(probabilities.astype(np.float32), labels)
