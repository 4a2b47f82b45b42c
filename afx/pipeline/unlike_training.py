"""Warnings for input that lies far outside what a model was trained on.

A rate, an amplitude or a flat lead gets a warning only if it matters to the model. To find that
out, an excerpt is made like the training data, and its features are compared with what they were.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array, fill_gaps
from afx.data.record import Record
from afx.data.table import Table
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.ranges import SAMPLED_ROWS, Departure, TrainingRanges, amplitudes_mv
from afx.plugin.options import create


class _Effect(NamedTuple):
    """The least change that counts: this share of the features moves by this much of its range."""

    share: float
    shift: float


# Resampling moves beats a little, and with them a few features of any method. A gain, or a lead
# that the model does not read, moves none.
_EFFECTS = {"rate": _Effect(0.25, 0.15), "amplitude": _Effect(0, 0.1), "flat": _Effect(0, 1e-6)}
# Noise alone can put a few features outside their ranges.
_SHARE_OF_FEATURES = 0.2
_NAMED_FEATURES = 3
# Enough for a few segments of any usual method.
_TRIED_S = 120.0


def signal_warnings(model: FittedPipeline, record: Record) -> list[str]:
    if not (model.ranges and model.reads_signal):
        return []
    departures = model.ranges.departures(record.fs, amplitudes_mv(record))
    return list(filter(None, (warning_for(model, record, it) for it in departures)))


def warning_for(model: FittedPipeline, record: Record, departure: Departure) -> str | None:
    """Says what is wrong and what to do, unless the model is not affected."""
    ranges, sizes = model.ranges, amplitudes_mv(record)
    assert ranges is not None
    assert record.fs
    start = max(0, round((record.duration_s - _TRIED_S) / 2 * record.fs))
    middle = slice(start, start + round(_TRIED_S * record.fs))
    leads = [lead.signal for lead in record.leads if lead.signal is not None]
    signals = [fill_gaps(np.asarray(lead[middle], float)) for lead in leads]
    mended, fs = _mended(signals, record.fs, sizes, ranges, departure)
    as_given, as_trained = _features(model, signals, record.fs), _features(model, mended, fs)
    least = _EFFECTS[departure.kind]
    if _shift(as_given, as_trained, ranges, least.share) < least.shift:
        return None
    return _warning(model.leads, record.fs, sizes, ranges, departure)


def _warning(
    leads: tuple[str, ...], fs: float, sizes: list[float], ranges: TrainingRanges, fault: Departure
) -> str:
    if fault.kind == "rate":
        rates = ", ".join(f"{rate:g}" for rate in ranges.rates_hz[:5])
        cause = f"the model was trained at {rates} Hz, and its features change at {fs:g} Hz"
        mend = "resample the ECG, or train with preprocessor=resample"
    elif fault.kind == "flat":
        cause = f"lead {leads[fault.lead]} is flat, and the model reads it"
        mend = "use a model that does without this lead"
    else:
        low, high = np.median(ranges.amplitudes_mv, axis=0)
        cause = f"the ECG reads as {np.median(sizes):.3g} mV high, but the model depends on the "
        cause += f"amplitude and was trained on {low:.2g} to {high:.2g} mV"
        mend = "give the signal in mV, or state its unit in the file"
    return f"{cause}, so its calls may be wrong; {mend}"


def _mended(
    signals: list[Array], fs: float, sizes: list[float], ranges: TrainingRanges, fault: Departure
) -> tuple[list[Array], float]:
    """The leads and their rate, as they might be without one departure."""
    if fault.kind == "rate":
        resample = create("preprocessor", "resample", fs=ranges.nearest_rate_hz(fs))
        resampled, rates = zip(*(resample.process(it, fs) for it in signals), strict=True)
        return list(resampled), rates[0]
    if fault.kind == "amplitude":
        gain = np.median(ranges.amplitudes_mv) / np.median(sizes)
        return [signal * gain for signal in signals], fs
    largest = signals[int(np.argmax(sizes))]
    return [largest if lead == fault.lead else it for lead, it in enumerate(signals)], fs


def _features(model: FittedPipeline, signals: list[Array], fs: float) -> Table | None:
    names = model.leads or [None]
    first, *rest = (Record(it, fs, lead=name) for it, name in zip(signals, names, strict=False))
    recording = model.open(replace(first, further_leads=tuple(rest)))
    found = model.pipeline.extractor.extract(recording)
    return model.features(found.table) if list(found.columns) == list(model.owners) else None


def _shift(one: Table | None, other: Table | None, ranges: TrainingRanges, share: float) -> float:
    """How far this share of the numbers, or any sequence, differs between two tables of one ECG."""
    if one is None or other is None:
        return np.inf  # In doubt, warn.
    shifts = [0.0]
    if ranges.features:
        means = [np.ma.masked_invalid(ranges.distances(it)).mean(axis=0) for it in (one, other)]
        shifts.append(np.quantile(np.abs((means[0] - means[1]).filled(0)), 1 - share))
    for name, column in one.sequences.items():
        shifts.append(_shift_of_series(column[0], other.sequences[name][0]))
    return float(max(shifts))


def _shift_of_series(one: Array, other: Array) -> float:
    """The difference in length or in values, as a share of the larger."""
    steps = min(len(one), len(other))
    span = max(np.ptp(one), np.ptp(other)) if steps else 0
    apart = np.sqrt(np.mean((one[:steps] - other[:steps]) ** 2)) / span if span else 0
    return float(max(apart, 1 - steps / max(1, len(one), len(other))))


def feature_warnings(model: FittedPipeline, table: Table, share_of_rows: float) -> list[str]:
    """Warns if at least this share of an extracted table's rows have many features far outside.

    Far is further from the range than the range is wide.
    """
    if not (model.ranges and model.ranges.features and len(table)):
        return []
    sample = table.take(slice(None, None, 1 + len(table) // SAMPLED_ROWS))
    distances = model.ranges.distances(model.features(sample))
    outside = (distances < -1) | (distances > 2)
    is_odd = outside.mean(axis=1) >= _SHARE_OF_FEATURES
    if is_odd.mean() < share_of_rows:
        return []
    counts = outside[is_odd].sum(axis=0)
    worst = np.argsort(-counts, kind="stable")[: min(_NAMED_FEATURES, np.count_nonzero(counts))]
    names = ", ".join(np.array(list(model.ranges.features))[worst])
    return [
        f"in {is_odd.mean():.0%} of the segments, features such as {names} lie far outside their "
        "range in training, so the calls may be wrong; check the lead, unit, rate and filters, or "
        "train on data like these"
    ]
