import numpy as np
import pytest

import afx


@pytest.mark.parametrize(
    ("name", "kept_hz", "removed_hz"),
    [
        ("bandpass", 10, 0.05),
        ("bandpass", 10, 100),
        ("highpass", 10, 0.05),
        ("lowpass", 10, 90),
        ("notch", 10, 50),
        ("wavelet_denoise", 10, 0.05),
        ("wavelet_denoise", 10, 110),
    ],
)
def test_one_tone_stays_in_phase_and_another_goes(name, kept_hz, removed_hz):
    kept, removed = np.sin(2 * np.pi * np.outer([kept_hz, removed_hz], np.arange(15_000) / 250))
    filtered, fs = afx.create("preprocessor", name).process(kept + removed, 250)
    assert fs == 250
    assert np.abs(filtered - kept)[3000:-3000].max() < 0.01


@pytest.mark.parametrize("fs", [128, 360, 513.625])
def test_resampling_keeps_time_and_offset(fs):
    signal = 500 + np.sin(2 * np.pi * 7 * np.arange(round(20 * fs)) / fs)
    resampled, new_fs = afx.create("preprocessor", "resample", fs=250).process(signal, fs)
    expected = 500 + np.sin(2 * np.pi * 7 * np.arange(len(resampled)) / new_fs)
    assert new_fs == pytest.approx(250)
    assert np.abs(resampled - expected)[100:-100].max() < 0.005
