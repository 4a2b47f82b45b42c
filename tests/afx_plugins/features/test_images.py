import numpy as np
import pytest
from scipy.signal import ShortTimeFFT, get_window

import afx
from tests.signals import extract, simulated

TIMES_S = np.arange(2000) / 100


def image(signal, name, **options):
    feature = afx.create("features", name, **options)
    columns = extract(afx.Record(signal, 100), feature).columns
    return feature.frequencies_hz, 0.02 * np.expm1(columns[name].values)


@pytest.mark.parametrize("name", ["scalogram", "spectrogram"])
def test_each_tone_lights_its_own_row_at_its_own_time(name):
    rows_hz = afx.create("features", name).frequencies_hz
    signal = np.sin(2 * np.pi * np.where(TIMES_S < 10, rows_hz[8], rows_hz[18]) * TIMES_S)
    _, amplitudes = image(signal, name)
    assert amplitudes.shape == (500, 24)
    assert amplitudes[[125, 375]].argmax(axis=1).tolist() == [8, 18]
    assert amplitudes[[125, 375]].max(axis=1) == pytest.approx(1, abs=0.12)


def test_the_spectrogram_is_scipys():
    signal = simulated(fs=100, duration_s=20).signal
    options = {"window_s": 1, "low_hz": 1, "high_hz": 24, "step_s": 0.02}
    scaled = signal - np.median(signal)
    scaled /= np.percentile(np.abs(scaled), 98)
    transform = ShortTimeFFT(get_window("hann", 100), 1, 100, scale_to="magnitude")
    expected = 2 * np.abs(transform.stft(scaled, p0=0, p1=2000))[1:25, 1::2].T
    assert image(signal, "spectrogram", **options)[1] == pytest.approx(expected, abs=1e-4)


def test_a_frequency_above_half_the_rate_is_refused():
    found = extract(afx.Record(np.sin(TIMES_S), 50), "scalogram")
    assert "cannot hold high_hz=32" in str(found.excluded)
