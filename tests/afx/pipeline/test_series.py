from dataclasses import dataclass, replace

import numpy as np
import pytest

import afx
from afx.data import spool
from afx.data.table import TableBuilder
from afx.pipeline.extraction.cache import CacheEntry
from tests.signals import extract, extractor, simulated

WINDOWS = afx.create("segmenter", "windows")


def in_chunks(record, feature, chunk_s):
    filters = afx.create("preprocessor", "resample", fs=100), afx.create("preprocessor", "bandpass")
    made = extractor(feature, segmenter=WINDOWS, preprocessors=filters)
    [series] = made.extract(made.open(record, chunk_s)).columns.values()
    return series


@pytest.mark.parametrize("chunk_s", [7, 45, 131])
def test_the_continuous_waveform_does_not_depend_on_the_chunk_size(chunk_s):
    record = simulated(duration_s=400)
    record = replace(record, signal=record.signal * np.linspace(0.2, 5, len(record.signal)))
    whole, parts = (in_chunks(record, "continuous_waveform", s) for s in (3600, chunk_s))
    assert parts.values == pytest.approx(whole.values, abs=1e-4)
    assert (parts.start.tolist(), parts.stop[-1]) == (list(range(0, 40_000, 1000)), 40_000)
    heights = np.abs(whole.values).reshape(40, -1).max(axis=1)
    assert heights == pytest.approx(np.arcsinh(2), abs=0.3)


def test_chunks_without_signal_keep_their_place():
    record = simulated(duration_s=400)
    record = replace(record, signal=np.where(np.arange(100_000) < 60_000, np.nan, record.signal))
    whole, parts = (in_chunks(record, "continuous_waveform", s) for s in (3600, 60))
    assert parts.start[0] == 24_000
    assert parts.values == pytest.approx(whole.values, abs=1e-3)


@dataclass(frozen=True)
class Misplaced:
    overrun: int = 0

    reads = "trace"

    def extract(self, batch):
        first = batch.trace.index(batch.segments.start_s)
        steps = batch.trace.signal[:, None]
        return {"s": afx.Sequences(steps, first, first + 1 + self.overrun, continuous_from=0)}


@pytest.mark.parametrize(("overrun", "told"), [(0, "go back"), (10**6, "stop <= len")])
def test_a_false_claim_of_continuity_is_refused(overrun, told):
    with pytest.raises(afx.AfxError, match=told):
        in_chunks(simulated(duration_s=400), Misplaced(overrun), 100)


@pytest.mark.parametrize("feature", ["waveform", "continuous_waveform"])
def test_parts_that_wait_on_disk_give_the_same_series(feature, monkeypatch):
    record = simulated(duration_s=400)
    in_memory = in_chunks(record, feature, 100)
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 50_000)
    monkeypatch.setattr(spool, "_BLOCK_ROWS", 999)
    assert np.array_equal(in_chunks(record, feature, 100).values, in_memory.values)


@dataclass(frozen=True)
class Widening:
    reads = "trace"

    def extract(self, batch):
        rows = np.arange(len(batch))
        steps = np.zeros((len(batch), 1 + bool(batch.segments.start_s[0])))
        return {"s": afx.Sequences(steps, rows, rows + 1)}


def test_a_series_whose_channels_change_is_refused():
    with pytest.raises(afx.AfxError, match="same number of channels"):
        in_chunks(simulated(duration_s=400), Widening(), 100)


def test_only_a_continuous_feature_offers_context_and_only_of_its_own_record(tmp_path):
    limits = {}
    for name in ("waveform", "continuous_waveform"):
        builder, entry = TableBuilder(), CacheEntry(tmp_path / name)
        entry.write(extract(simulated(duration_s=20), name, segmenter=WINDOWS))
        for _ in range(2):
            builder.append(entry.read().columns)
        limits[name] = np.transpose(builder.build().sequences[name].limits()) // 2500
    assert limits["waveform"].tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]
    assert limits["continuous_waveform"].tolist() == [[0, 2], [0, 2], [2, 4], [2, 4]]


def test_rr_series_has_a_step_for_each_beat():
    record = afx.Record(None, None, np.array([0.5, 1.3, 2.4, 3.0, 3.9, 21.0, 22.0, 30.5]))
    by_beat = extract(record, "rr_series", segmenter=afx.create("segmenter", "each_beat"))
    series = by_beat.columns["rr_series"]
    assert (series.start.tolist(), series.stop.tolist()) == ([*range(8)], [*range(1, 9)])
    series = extract(record, "rr_series", segmenter=WINDOWS).columns["rr_series"]
    assert (series.stop - series.start).tolist() == [5, 0, 2]
