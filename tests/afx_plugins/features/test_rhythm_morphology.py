import json
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import afx
from afx_plugins.features.morphology import irregularity, strip
from tests.signals import AF, ECTOPIC, SINUS, extract, simulated


def features(signal):
    columns = extract(afx.Record(signal, 250), "rhythm_morphology").columns
    return {name: values[0] for name, values in columns.items()}


def noisy(subject):
    """Noise and a burst of artefact make the detector doubt, so that all its inputs count."""
    signal, rng = simulated(subject).signal, np.random.default_rng(subject)
    level = np.where(np.abs(np.arange(len(signal)) - 4000) < 600, 0.5, 0.06) * np.ptp(signal)
    return signal + level * np.convolve(rng.normal(size=len(signal)), np.ones(5) / 5, "same")


@pytest.mark.parametrize(("name", "subject"), [("af", AF), ("ectopic", ECTOPIC)])
def test_beats_and_features_are_those_that_saved_models_learnt_from(name, subject):
    """The stored values were computed by version 0.1.0."""
    stored = json.loads(Path(__file__).with_name("rhythm_morphology.json").read_text())
    signal = noisy(subject)
    beats = afx.create("beat_detector", "robust").detect(signal, 250)
    assert beats.tolist() == stored["beats"][name]
    found = features(signal)
    assert list(found) == list(stored["features"])
    expected = {feature: values[name] for feature, values in stored["features"].items()}
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-5, nan_ok=True)


def test_gain_and_sign_change_nothing():
    signal = simulated(ECTOPIC).signal
    assert features(-256 * signal) == pytest.approx(
        features(signal), rel=1e-3, abs=1e-4, nan_ok=True
    )


def test_each_kind_of_evidence_points_the_right_way():
    sinus, af, ectopic = (features(simulated(s).signal) for s in (SINUS, AF, ECTOPIC))
    assert sinus["p_coherence"] > 0.8 > 0.3 > af["p_coherence"]
    assert af["f_power"] > sinus["f_power"] + 1
    assert (sinus["premature_count"], ectopic["premature_count"]) == (0, 3)
    assert af["nn_step_q50"] > 3 * sinus["nn_step_q50"]


def test_interval_statistics_agree_with_numpy():
    rr = np.random.default_rng(0).lognormal(-0.3, 0.2, 41)
    found, median = (
        dict(zip(irregularity.NAMES, irregularity.statistics(rr), strict=True)),
        np.median(rr),
    )
    expected = {
        "median": median,
        "q90": np.percentile(rr, 90) / median,
        "deviation": rr.std() / median,
        "rmssd": np.sqrt(np.mean(np.diff(rr) ** 2)) / median,
        "slowest_four": np.convolve(rr, np.ones(4) / 4, "valid").max(),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_the_filter_agrees_with_scipy():
    signal = np.random.default_rng(0).normal(size=6000).astype(np.float32)
    expected = sosfiltfilt(strip._SECTIONS, signal)
    assert np.allclose(strip._band_pass(signal)[2000:4000], expected[2000:4000], atol=1e-4)


def test_the_band_pass_is_scipys_butterworth():
    designed = [
        butter(2, 0.6, "highpass", fs=200, output="sos"),
        butter(4, 36, fs=200, output="sos"),
    ]
    assert np.allclose(strip._SECTIONS, np.vstack(designed), rtol=1e-13, atol=0)
