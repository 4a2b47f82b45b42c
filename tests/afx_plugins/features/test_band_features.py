from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

import afx
from afx.plugin.registry import available
from afx_plugins.features.tolerance_entropy import tolerance_entropy
from tests.signals import extract, simulated

BAND_FEATURES = [
    *("log_energy", "permutation_entropy", "relative_energy", "wavelet_entropy", "waveform"),
    *("shannon_entropy", "correlation_matrix", "welch_power", "fibrillatory_frequency"),
]


def values(signal, name, decomposer=None, **options):
    found = extract(afx.Record(signal, 250), afx.create("features", name, **options), decomposer)
    return {key: column[0] for key, column in found.columns.items()}


@pytest.mark.parametrize("features", BAND_FEATURES)
@pytest.mark.parametrize("decomposer", available("decomposer"))
@pytest.mark.slow
def test_any_decomposer_works_with_any_feature_or_says_why_not(decomposer, features):
    for samples in (2501, 151, 7):
        record = afx.Record(simulated().signal[:samples], 250)
        found = extract(record, features, afx.create("decomposer", decomposer))
        reasons = " ".join(found.excluded)
        assert len(found.segments) or (
            samples < 200 and ("too short" in reasons or "too few" in reasons)
        )


def test_log_energy_by_hand():
    assert values(np.array([1.0, -np.e, np.e**2]), "log_energy") == {"log_energy_signal": 6}


@given(st.integers(0, 999), st.integers(2, 5), st.integers(1, 3))
def test_permutation_entropy_by_sorting(seed, order, delay):
    signal = np.random.default_rng(seed).integers(0, 6, 120).astype(float)
    windows = (signal[i : i + order * delay : delay] for i in range(120 - (order - 1) * delay))
    patterns = Counter(tuple(np.argsort(window, kind="stable")) for window in windows)
    [found] = values(signal, "permutation_entropy", order=order, delay=delay).values()
    assert found == pytest.approx(entropy(list(patterns.values()), base=2))


def test_energy_shares_of_two_tones():
    times = np.arange(2048) / 250
    signal = np.sin(2 * np.pi * 90 * times) + np.sqrt(3) * np.sin(2 * np.pi * 22 * times)
    dwt = afx.create("decomposer", "swt", wavelet="db20", levels=3)
    assert list(values(signal, "relative_energy", dwt).values()) == pytest.approx(
        [0.25, 0, 0.75], abs=0.01
    )
    assert values(signal, "wavelet_entropy", dwt)["wavelet_entropy"] == pytest.approx(
        0.811, abs=0.04
    )


@given(st.integers(0, 999), st.sampled_from([0.001, 0.05, 0.7]))
def test_tolerance_entropy_by_its_definition(seed, tolerance):
    x = np.random.default_rng(seed).normal(size=80).round(2)
    z = (x - x.mean()) / x.std(ddof=1)
    counts = [(np.abs(z - value) <= tolerance).sum() for value in np.unique(z)]
    assert tolerance_entropy(x[None], tolerance)[0] == pytest.approx(entropy(counts, base=2))


def test_sixteen_equally_common_intervals_hold_four_bits():
    beats = afx.Record(None, None, np.cumsum([0, *np.tile(np.arange(200, 216), 2)]) / 300)
    assert extract(beats, "interval_entropy").columns["interval_entropy"] == pytest.approx([4])


@pytest.mark.parametrize("reading", ["mean", "peak"])
def test_correlation_matrix_by_the_papers_steps(reading):
    pieces = np.random.default_rng(1).normal(size=(8, 11))
    if reading == "peak":
        matrix = [
            [np.correlate(a, b, "full").max() / np.sqrt(a @ a * (b @ b)) for a in pieces]
            for b in pieces
        ]
    else:
        matrix = [[(np.correlate(a, b, "full") / 11).mean() for a in pieces] for b in pieces]
    distinct, counts = np.unique(np.round(matrix / np.abs(matrix).max(), 2), return_counts=True)
    found = values(pieces.ravel(), "correlation_matrix", reading=reading)
    assert list(found.values()) == pytest.approx([distinct @ counts, entropy(counts, base=2)])


def test_spectral_features_find_a_tone():
    signal = np.sin(2 * np.pi * 6.5 * np.arange(2500) / 250)
    assert values(signal, "fibrillatory_frequency")["dominant_hz_signal"] == 6.5
    assert values(signal, "welch_power")["power_signal_4_8_hz"] > 0.99
