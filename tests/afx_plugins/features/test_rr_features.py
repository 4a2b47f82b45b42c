from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import entropy

import afx
from tests.signals import extract, per_beat

RNG = np.random.default_rng(0)
AF_RR = (0.7 * RNG.lognormal(0, 0.25, 600)).round(3)
SINUS_RR = (0.8 + 0.02 * np.sin(np.arange(600))).round(3)


def test_zhou_2015_by_its_definition():
    symbols = np.minimum(np.floor(60 / AF_RR / 5 + 1e-6), 63)
    words = Counter(tuple(symbols[i - 1 : i + 2]) for i in range(300 - 63, 300 + 64))
    expected = len(words) / 127 * entropy(list(words.values())) / np.log(127)
    found = per_beat(afx.create("features", "zhou", form=2015), AF_RR)["zhou"]
    assert found[300] == pytest.approx(expected)


@given(st.integers(0, 999))
def test_cosen_by_growing_the_tolerance(seed):
    ms, r = np.random.default_rng(seed).integers(400, 1200, 12), 30

    def matches(length):
        pairs = ((i, j) for i in range(11) for j in range(i))
        return sum(np.abs(ms[i : i + length] - ms[j : j + length]).max() <= r for i, j in pairs)

    while matches(2) < 5:
        r += 1
    expected = -np.log(matches(2) / matches(1)) + np.log(2 * r) - np.log(ms.mean())
    assert per_beat("cosen", ms / 1000)["cosen"] == pytest.approx([expected] * 12, abs=1e-5)


@pytest.mark.parametrize(("name", "threshold"), [("zhou", 0.353), ("petrenas", 0.725)])
def test_an_episode_is_found_without_delay(name, threshold):
    called = np.flatnonzero(per_beat(name, [*SINUS_RR, *AF_RR, *SINUS_RR])[name] >= threshold)
    assert abs(called.mean() - 900) < 12
    assert len(called) == pytest.approx(600, abs=70)


def test_petrenas_suppresses_bigeminy():
    assert per_beat("petrenas", [0.5, 1.1] * 200)["petrenas"].max() < 0.01


def test_independent_intervals_turn_two_times_in_three():
    assert per_beat("dash", AF_RR)["dash_turning_points"].mean() == pytest.approx(2 / 3, abs=0.04)


def test_autoregressive_terms_of_a_known_process():
    rr_s = 0.8 + 0.02 * lfilter([1], [1, -0.6, 0.3], RNG.normal(size=3000))
    found = per_beat(afx.create("features", "rr_dynamics", window=3000, order=2), rr_s)
    assert [found["rr_ar1"][0], found["rr_ar2"][0]] == pytest.approx([0.6, -0.3], abs=0.05)


def test_the_difference_curve_peaks_at_the_onset():
    curve = per_beat("delta_rr_distribution", [*SINUS_RR, *AF_RR])["delta_rr_difference"]
    assert abs(curve.argmax() - 600) <= 5


@pytest.mark.parametrize("name", ["zhou", "dash", "tateno", "rr_markov", "rr_dynamics"])
def test_a_short_record_scores_every_beat_and_says_so(name):
    record = afx.Record(None, None, np.cumsum(AF_RR[:9]))
    found = extract(record, name, segmenter=afx.create("segmenter", "each_beat"))
    assert len(found.segments) == 9
    assert "used what there is" in found.notes[0]
