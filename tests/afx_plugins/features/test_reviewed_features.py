"""The features of `christov` and `ozbay`, on signals whose answers can be worked out by hand."""

from functools import partial

import numpy as np
import pytest

import afx
from afx.pipeline.branch import Branch
from afx.pipeline.extractor import Extractor

FS = 500.0
TIMES_S = np.arange(0, 40, 1 / FS)


def columns(name, segmenter, signal, beats_s, **options):
    branch = Branch((afx.create("features", name, **options),))
    detector = afx.create("beat_detector", "robust")
    extractor = Extractor((), detector, afx.create("segmenter", segmenter), (branch,), "annotated")
    return extractor.extract(extractor.open(afx.Record(signal, FS, beats_s=beats_s))).columns


christov = partial(columns, "christov", "each_beat")


def bumps(centres_s, width_s):
    return np.exp(-(((TIMES_S[:, None] - centres_s) / width_s) ** 2)).sum(axis=1)


def test_steady_p_waves_are_present_and_steady_intervals_regular():
    beats_s = np.arange(1.0, 39)
    found = christov(bumps(beats_s, 0.01) + 0.1 * bumps(beats_s - 0.16, 0.03), beats_s)
    assert found["p_wave_absence"] == pytest.approx(0, abs=1e-5)
    assert found["rr_irregularity"] == pytest.approx(0, abs=1e-9)


def test_a_wave_that_flips_from_beat_to_beat_is_wholly_unlike_a_p_wave():
    found = christov(np.sin(2 * np.pi * 5.5 * TIMES_S), np.arange(1.0, 39))
    assert found["p_wave_absence"] == pytest.approx(2, abs=1e-5)


def test_alternating_intervals_give_their_step_over_their_mean():
    found = christov(np.sin(TIMES_S), np.cumsum([0.6, 1.0] * 24))
    assert found["rr_irregularity"] == pytest.approx(0.4 / 0.8)


@pytest.mark.parametrize("ventricular_mv", [0, 2])
def test_atrial_activity_is_the_mean_slope_of_f_waves_whatever_the_qrs_and_t(ventricular_mv):
    beats_s, height_mv, hz = np.arange(1.0, 39), 0.05, 6.3
    signal = height_mv * np.sin(2 * np.pi * hz * TIMES_S)
    signal += ventricular_mv * (bumps(beats_s, 0.01) + 0.3 * bumps(beats_s + 0.25, 0.04))
    # A sine travels four times its height in each cycle; the 20 ms difference loses a little.
    expected = 4 * height_mv * hz * np.sinc(hz * 0.02)
    assert christov(signal, beats_s)["atrial_activity"] == pytest.approx(expected, rel=0.02)


def test_no_interval_spans_a_gap_and_fast_beats_keep_their_rows():
    signal, beats_s = np.sin(TIMES_S), np.arange(1, 39, 0.25)
    signal[(TIMES_S > 20.1) & (TIMES_S < 22.9)] = np.nan
    beats_s = beats_s[(beats_s < 20.1) | (beats_s > 22.9)]
    found = christov(signal, beats_s)
    assert len(found["atrial_activity"]) == len(beats_s)
    assert found["rr_irregularity"] == pytest.approx(0, abs=1e-9)


def test_one_shape_stretches_to_the_same_samples_at_any_duration_and_gain():
    beats_s = np.array([1.0, 1.5, 3.0, 3.8])
    phase = np.interp(TIMES_S, beats_s, np.arange(4))
    signal = 7 + 3 * np.cos(2 * np.pi * phase)
    found = columns("stretched_samples", "r_to_r", signal, beats_s, samples=5)
    expected = np.tile([1, 0.5, 0, 0.5, 1], (3, 1))
    assert np.column_stack(list(found.values())) == pytest.approx(expected, abs=1e-3)
