"""Detecting the rhythm of one recording: `afx.detect`, and the steps behind it."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.beats import Beats
from afx.data.leads import with_leads
from afx.data.record import Record
from afx.data.spans import lengths
from afx.detection.clock import clock
from afx.detection.findings import Facts, findings_in
from afx.detection.joining import JudgedLeads, judge_leads
from afx.detection.lead_prediction import LeadPrediction, predict_lead
from afx.detection.leads import FallbackLead
from afx.detection.models import Model, find_model
from afx.detection.verdict import Detection, Summary, spans_of, summarise
from afx.errors import ReadError, Unsuitable, UsageError
from afx.io.channels import Lead
from afx.io.limits import require_rate
from afx.io.reading import open_record
from afx.io.request import Kind
from afx.pipeline.episodes import LONGEST_STRIP_S, episodes
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.recording import CHUNK_S
from afx.pipeline.unlike_training import signal_warnings

SHORTEST_S = 5.0

_PLAUSIBLE_BPM = (42, 175)


def detect(
    path_or_array: str | os.PathLike[str] | Array | Record,
    fs: float | None = None,
    lead: Lead = None,
    *,
    kind: Kind | None = None,
    model: str | Path | FittedPipeline | None = None,
    chunk_s: int = int(CHUNK_S),
    time: str | int | None = None,
    join_leads: bool = False,
) -> Detection:
    """Detects the rhythm, the AF burden and the episodes of one recording.

    Args:
        path_or_array: A file, a `Record`, or an array in mV. A model of several leads finds them in
            a file by their names, and takes an array as (leads, samples) in its own order.
        fs: The sampling rate in Hz. An array needs it; for a file it is as in `afx.read`.
        lead: A file's lead, as in `afx.read`.
        kind: What a file's column of numbers is, as in `afx.read`.
        model: `runs:/ID`, `models:/NAME/1`, a path or a result's `.model`. By default it is the one
            that ships with afx.
        chunk_s: How many seconds of a long signal are held in memory at once.
        time: A table's column of times, as in `afx.read`.
        join_leads: Let a model of your own judge up to three leads and join them, unless `lead`
            names one. The shipped model always does.

    Returns:
        The verdict, with the beats and the segments that it rests on.

    Raises:
        UsageError: An argument is wrong, as when an array has no `fs` or not the model's shape.
        ReadError: The recording cannot be read, has less than 5 s of data, has a rate that no ECG
            has, lacks a lead that the model reads, or is too short for the model.
        AfxError: The model cannot be found or loaded.

    Example:
        >>> found = afx.detect("holter.edf")
        >>> found.rhythm, found.af_burden, found.episodes
    """
    if not chunk_s >= 1:
        raise UsageError("chunk_s must be at least 1")
    file = os.fspath(path_or_array) if isinstance(path_or_array, str | os.PathLike) else None
    if file is None and kind not in (None, "signal"):
        raise UsageError("an array is a signal; for beats, pass afx.Record(None, None, beats_s)")
    found = find_model(model).joining(join_leads)
    if file is None:
        record = _as_record(path_or_array, fs, found.leads)
    else:
        channels = found.channels_beside(lead)
        record = open_record(file, fs, lead, kind=kind, channels=channels, time=time)
    return detect_record(record, file, found, chunk_s)


def _as_record(source: Any, fs: float | None, leads: tuple[str, ...]) -> Record:
    if isinstance(source, Record):
        return source
    if fs is None:
        raise UsageError("an array needs its sampling rate: pass fs")
    require_rate("the array", fs)
    signal = np.squeeze(
        np.ma.filled(source.astype(float), np.nan) if np.ma.isMA(source) else source
    )
    if len(leads) > 1:
        return _multilead_record(signal, float(fs), leads)
    if signal.ndim != 1 or signal.dtype.kind not in "fiu":
        raise UsageError(f"pass one lead as numbers, not {signal.dtype} of shape {signal.shape}")
    return Record(signal, float(fs), lead=leads[0] if leads else None)


def _multilead_record(signals: Array, fs: float, leads: tuple[str, ...]) -> Record:
    if signals.ndim != 2 or len(leads) not in signals.shape or signals.dtype.kind not in "fiu":
        raise UsageError(
            f"this model reads the leads {', '.join(leads)}: pass numbers of shape "
            f"({len(leads)}, samples), not {signals.dtype} of shape {signals.shape}"
        )
    rows = signals if len(signals) == len(leads) else signals.T
    first, *rest = (Record(row, fs, lead=name) for row, name in zip(rows, leads, strict=True))
    return replace(first, further_leads=tuple(rest))


def judge_record(record: Record, name: str, model: Model, chunk_s: float = CHUNK_S) -> JudgedLeads:
    """Runs a model's classifier on an open record's leads. Errors call the record by `name`."""
    if (duration_s := record.duration_s) < SHORTEST_S:
        raise ReadError(f"{name}: lasts {duration_s:.3g} s; at least {SHORTEST_S:g} s are needed")
    fitted = model.pipeline_for(record.signal is not None)
    judged = judge_leads(record, partial(predict_lead, fitted=fitted, chunk_s=chunk_s), model.joins)
    _require_enough(name, record, judged.prediction)
    return judged


def detect_record(
    record: Record, file: str | None, model: Model, chunk_s: float = CHUNK_S
) -> Detection:
    """Runs a model on an open record, and sums up what it finds."""
    name, duration_s = file or "the array", record.duration_s
    fitted = model.pipeline_for(record.signal is not None)
    try:
        record = with_leads(record, fitted.leads)
    except Unsuitable as reason:
        raise ReadError(f"{name}: {reason}") from None
    if duration_s <= LONGEST_STRIP_S:  # Several steps look at it, and each would read the file.
        record = record.in_memory()
    judged = judge_record(record, name, model, chunk_s)
    prediction, stand_ins, track = judged.prediction, judged.stand_ins, judged.prediction.track
    calls = fitted.label(track)
    summary, predicted = summarise(track, calls, duration_s), np.array(fitted.classes)[calls.labels]
    facts = _facts(record, judged, summary, predicted)
    summary = summary.never_normal() if facts.rules_out_normal else summary
    uses_first = _uses_first_lead(prediction, stand_ins)
    leads = [*record.leads * uses_first, *(it.record for it in stand_ins), *judged.joined]
    unlike = signal_warnings(fitted, record if uses_first else leads[0]) if len(track) else []
    return Detection(
        file=file,
        fs=record.fs,
        duration_s=round(duration_s, 6),
        rhythm=summary.rhythm,
        probabilities=summary.probabilities,
        af_burden=summary.af_burden,
        episodes=summary.episodes,
        warnings=[
            *(unlike or prediction.odd_features * uses_first),
            *prediction.notes,
            *summary.warnings,
            *(_fallback_warning(record, fallback) for fallback in stand_ins),
            *_input_warnings(record, prediction, summary.rhythm),
        ],
        beats_s=prediction.beats_s.round(6).tolist(),
        gaps_s=prediction.gaps_s,
        segments={
            "start_s": track.segments.start_s,
            "end_s": track.segments.end_s,
            "predicted": predicted,
            **{f"p_{name}": calls.probabilities[:, i] for i, name in enumerate(fitted.classes)},
        },
        leads=list(dict.fromkeys(lead.lead for lead in leads if lead.lead)),
        stand_ins=stand_ins,
        has_verdict=not np.isnan(calls.verdict),
        possible_episodes=summary.possible_episodes,
        findings=findings_in(replace(facts, rhythm=summary.rhythm)),
        started=record.started,
        read_as=list(record.read_as),
    )


def _facts(record: Record, judged: JudgedLeads, summary: Summary, predicted: Array) -> Facts:
    prediction = judged.prediction
    return Facts(
        rhythm=summary.rhythm,
        duration_s=record.duration_s,
        has_signal=record.signal is not None,
        tells_normal="normal" in prediction.track.classes,
        beats=Beats.at(prediction.beats_s, prediction.gaps_s),
        gaps=prediction.gaps_s,
        noise=episodes(prediction.track.segments, predicted == "noisy"),
        episodes=spans_of(summary.episodes),
        possible_episodes=spans_of(summary.possible_episodes),
        sightings=judged.sightings,
        started=record.started,
    )


def _require_enough(name: str, record: Record, prediction: LeadPrediction) -> None:
    missing_s = lengths(prediction.gaps_s).sum()
    if record.duration_s - missing_s < SHORTEST_S - 1e-6:
        share = missing_s / record.duration_s
        raise ReadError(f"{name}: {share:.0%} of its samples are missing (NaN)")
    if not len(prediction.track) and (record.signal is None or prediction.too_short):
        raise ReadError(f"{name}: this model cannot judge it: {prediction.reasons[0]}")


def _uses_first_lead(prediction: LeadPrediction, stand_ins: list[FallbackLead]) -> bool:
    """Tells whether the fallback leads leave the first lead any of the judged time."""
    elsewhere_s = sum(lengths(fallback.spans).sum() for fallback in stand_ins)
    return not stand_ins or bool(prediction.track.seconds.sum() - elsewhere_s > 1)


def _fallback_warning(record: Record, fallback: FallbackLead) -> str:
    first, other = (
        f"lead {lead.lead}" if lead.lead else "a lead" for lead in (record, fallback.record)
    )
    length = clock(lengths(fallback.spans).sum())
    return f"{first} is dead or noisy, so {length} was judged from {other}"


def _input_warnings(record: Record, prediction: LeadPrediction, rhythm: str) -> list[str]:
    warnings = []
    if not len(prediction.track):
        warnings.append(f"no segment could be judged: {'; '.join(prediction.reasons)}")
    if record.signal is not None and (missing_s := lengths(prediction.gaps_s).sum()):
        warnings.append(f"{missing_s:.3g} s of samples are missing")
    if record.signal is None:
        warnings.append("judged from beat intervals alone, without a signal")
    elif rhythm == "noisy" and len(prediction.track):
        warnings.append(
            f"if this is a clean ECG, check the lead and the sampling rate ({record.fs:g} Hz)"
        )
    else:
        warnings += _rate_warning(Beats.at(prediction.beats_s, prediction.gaps_s), record.fs)
    return warnings


def _rate_warning(beats: Beats, fs: float | None) -> list[str]:
    if len(intervals_s := np.sort(beats.intervals_s)) < 3:
        return []
    bpm = 60 / intervals_s[len(intervals_s) // 2]
    told = f"a heart rate of {bpm:.0f} bpm is unusual: is the sampling rate really {fs:g} Hz?"
    return [] if _PLAUSIBLE_BPM[0] <= bpm <= _PLAUSIBLE_BPM[1] else [told]
