"""`afx.detect`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record
from afx.data.table import Table, require_same_names
from afx.data.track import Track
from afx.detection.models import Model, find_model
from afx.detection.verdict import Detection, sum_up
from afx.errors import ReadError, UsageError
from afx.formats.channels import Lead
from afx.formats.limits import require_rate
from afx.formats.reading import open_record
from afx.formats.request import Kind
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.recording import CHUNK_S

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
) -> Detection:
    """The rhythm of one recording: a file, a `Record`, or an array with its `fs`.

    `fs`, `lead` and `kind` are those of `afx.read`.

    `model` is `runs:/ID`, a saved pipeline's path or a result's `.model`; by default the one that
    ships with afx. `chunk_s` is how much of a long signal is held in memory at once.
    """
    if not chunk_s >= 1:
        raise UsageError("chunk_s must be at least 1")
    file = os.fspath(path_or_array) if isinstance(path_or_array, str | os.PathLike) else None
    if file is None and kind not in (None, "signal"):
        raise UsageError("an array is a signal; for beats, pass afx.Record(None, None, beats_s)")
    record = (
        _as_record(path_or_array, fs) if file is None else open_record(file, fs, lead, kind=kind)
    )
    return judge(record, file, find_model(model), chunk_s)


def _as_record(source: Any, fs: float | None) -> Record:
    if isinstance(source, Record):
        return source
    if fs is None:
        raise UsageError("an array needs its sampling rate: pass fs")
    require_rate("the array", fs)
    signal = np.squeeze(
        np.ma.filled(source.astype(float), np.nan) if np.ma.isMA(source) else source
    )
    if signal.ndim != 1 or signal.dtype.kind not in "fiu":
        raise UsageError(f"pass one lead as numbers, not {signal.dtype} of shape {signal.shape}")
    return Record(signal, float(fs))


def judge(record: Record, file: str | None, model: Model, chunk_s: float = CHUNK_S) -> Detection:
    name, duration_s = file or "the array", record.duration_s
    if duration_s < SHORTEST_S:
        raise ReadError(f"{name}: lasts {duration_s:.3g} s; at least {SHORTEST_S:g} s are needed")
    fitted = model.pipeline_for(record.signal is not None)
    extractor = fitted.pipeline.extractor
    recording = extractor.open(replace(record, rhythms=()), int(chunk_s))
    if record.signal is not None and record.beats_s is None:
        # A model that learnt from annotated beats meets a file that has none.
        recording.beat_source = "detected"
    elif record.signal is None:
        recording.beat_source = "annotated"
    missing_s = float((recording.gaps_s[:, 1] - recording.gaps_s[:, 0]).sum())
    if duration_s - missing_s < SHORTEST_S - 1e-6:
        raise ReadError(f"{name}: {missing_s / duration_s:.0%} of its samples are missing (NaN)")
    extracted = extractor.extract(recording)
    reasons = [*extracted.excluded, *filter(None, [extracted.refusal])]
    probabilities = np.empty((0, len(fitted.classes)), dtype=np.float32)
    if len(extracted.segments):
        require_same_names(list(fitted.owners), list(extracted.columns))
        probabilities = fitted.predict(Table.of(extracted.columns))
    elif record.signal is None or extracted.too_short:
        raise ReadError(f"{name}: this model cannot judge it: {reasons[0]}")

    segments, beats = extracted.segments, recording.beats
    calls = fitted.label(Track(segments, probabilities, fitted.classes))
    rhythm, shares, burden, episodes, warnings = sum_up(segments, calls, fitted.classes, duration_s)
    if not len(segments):
        warnings.append(f"no segment could be judged: {'; '.join(reasons)}")
    if missing_s:
        warnings.append(f"{missing_s:.3g} s of samples are missing")
    if record.signal is None:
        warnings.append("judged from beat intervals alone, without a signal")
    elif rhythm == "noisy" and len(segments):
        warnings.append(
            f"if this is a clean ECG, check the lead and the sampling rate ({record.fs:g} Hz)"
        )
    elif len(intervals_s := np.sort(beats.intervals_s)) >= 3:
        warnings += _rate_warning(60 / intervals_s[len(intervals_s) // 2], record.fs)
    return Detection(
        file=file,
        fs=record.fs,
        duration_s=round(duration_s, 6),
        rhythm=rhythm,
        probabilities=shares,
        af_burden=burden,
        episodes=episodes,
        warnings=[*extracted.notes, *warnings],
        beats_s=beats.times_s.round(6).tolist(),
        gaps_s=recording.gaps_s,
        segments={
            "start_s": segments.start_s,
            "end_s": segments.end_s,
            "predicted": np.array(fitted.classes)[calls.labels],
            **{f"p_{name}": calls.probabilities[:, i] for i, name in enumerate(fitted.classes)},
        },
    )


def _rate_warning(bpm: float, fs: float | None) -> list[str]:
    if _PLAUSIBLE_BPM[0] <= bpm <= _PLAUSIBLE_BPM[1]:
        return []
    return [f"a heart rate of {bpm:.0f} bpm is unusual: is the sampling rate really {fs:g} Hz?"]
