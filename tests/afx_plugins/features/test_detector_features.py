"""The features that the shipped detectors' networks read."""

from dataclasses import replace

import numpy as np
import pytest

import afx
from afx_plugins.features.rr_pattern import _Shifted
from tests.signals import AF, extract, extractor, simulated

EACH_BEAT = afx.create("segmenter", "each_beat")


def pattern(rr_s):
    columns = extract(
        afx.Record(None, None, np.cumsum(rr_s)), "rr_pattern", None, EACH_BEAT
    ).columns
    return {name: np.median(columns[name]) for name in ("echo_1", "echo_2", "far_predictability")}


def test_breathing_and_bigeminy_have_the_autocorrelation_of_their_period():
    rng, beats = np.random.default_rng(0), np.arange(600)
    breathing = pattern(1 + 0.2 * np.sin(2 * np.pi * beats / 6))
    bigeminy, af = pattern(0.8 + 0.2 * (-1) ** beats), pattern(rng.lognormal(-0.3, 0.2, 600))
    # The channels hold four times the autocorrelation.
    assert (breathing["echo_1"] / 4, breathing["echo_2"] / 4) == pytest.approx(
        (0.5, -0.5), abs=0.06
    )
    assert (bigeminy["echo_1"] / 4, bigeminy["echo_2"] / 4) == pytest.approx((-1, 1), abs=0.08)
    assert (af["echo_1"] / 4, af["echo_2"] / 4) == pytest.approx((0, 0), abs=0.1)
    assert breathing["far_predictability"] > af["far_predictability"] + 3


@pytest.mark.parametrize("length", [1, 2, 4, 10, 11, 40])
def test_a_shifted_series_is_mirrored_as_numpy_would(length):
    series = np.random.default_rng(0).normal(size=length)
    padded = np.pad(series, 10, "reflect")
    for lag in range(-10, 11):
        assert np.array_equal(_Shifted(series)[lag], padded[10 + lag :][:length])


def shapes(record, chunk_s=3600):
    made = extractor("beat_shapes", segmenter=afx.create("segmenter", "windows"))
    return made.extract(made.open(record, chunk_s)).columns["beat_shapes"].values


def test_beat_shapes_ignore_gain_sign_offset_and_chunks():
    record = simulated(AF, duration_s=300)
    plain = shapes(record)
    assert plain.shape == (len(afx.detect(record).beats_s), 48)
    assert shapes(replace(record, signal=7 - 1000 * record.signal)) == pytest.approx(
        plain, abs=1e-3
    )
    assert shapes(record, chunk_s=47) == pytest.approx(plain, abs=1e-5)


def test_a_beats_outline_is_its_binned_wave_on_a_level_baseline():
    times_s = np.arange(10_000) / 500
    phase_s = (times_s + 0.5) % 1 - 0.5
    signal = np.exp(-0.5 * (phase_s / 0.012) ** 2) + 0.1 * (np.abs(phase_s + 0.17) < 0.035)
    outline = np.sinh(shapes(afx.Record(signal + 0.3 * times_s, 500))[10, :40]) / 10
    # The bins of 20 ms that end at -180, -160 and -140 ms lie on the P wave.
    assert outline[13:16] == pytest.approx(0.1 / 0.9, abs=0.01)
    assert outline[:11] == pytest.approx(0, abs=0.002)
    assert outline.max() == pytest.approx(1, abs=0.02)


def test_short_segments_share_a_context_on_a_grid():
    record, windows = simulated(AF, duration_s=90), afx.create("segmenter", "windows", length_s=7.5)
    shared = afx.create("features", "rhythm_morphology", context_s=30, step_s=15)
    medians = extract(record, shared, None, windows).columns["rr_median"]
    beats = afx.Beats.at(np.array(afx.detect(record).beats_s))
    assert (
        medians[4] == medians[5] == pytest.approx(np.median(beats.between(22.5, 52.5).intervals_s))
    )


def test_cuts_are_moved_onto_beats():
    record = simulated(AF, duration_s=120)
    cut = afx.create("segmenter", "whole_record", part_s=7.5, on_beats=True)
    segments = extract(record, "duration", None, cut).segments
    assert np.isin(segments.start_s[1:].round(6), afx.detect(record).beats_s).all()
    assert segments.start_s == pytest.approx(7.5 * np.arange(16), abs=1.5)
