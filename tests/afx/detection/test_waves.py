"""`normal` means that nothing else was seen."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import afx
from tests.signals import simulated

FS = 250
SINUS = simulated(duration_s=300)
HEIGHT = np.ptp(SINUS.signal[:1000])
# Between a T wave and the next P wave.
AT = round(FS * (SINUS.beats_s[150] + 0.5))


def with_inserted(stretch, noise=0.01):
    stretch = stretch + np.random.default_rng(0).normal(0, noise, len(stretch))
    return np.insert(SINUS.signal, AT, SINUS.signal[AT] + stretch)


def fibrillation(seconds, hz, rng):
    """Waves that wander in their frequency and their size."""
    sway = gaussian_filter1d(rng.normal(size=(2, seconds * FS)), FS / 3)
    pace, size = sway / sway.std(axis=1, keepdims=True)
    return np.exp(0.3 * size) * np.sin(2 * np.pi * np.cumsum(hz * np.exp(0.15 * pace)) / FS)


def tachycardia(seconds, bpm):
    """Complexes of about 160 ms, each with a T wave that points the other way."""
    phase_s = np.arange(seconds * FS) / FS % (60 / bpm)
    waves = [(1, 0.1, 0.035), (-0.4, 0.26, 0.04)]
    return sum(size * np.exp(-0.5 * ((phase_s - at) / width) ** 2) for size, at, width in waves)


def findings(signal):
    result = afx.detect(signal, FS)
    assert result.rhythm == max(result.probabilities, key=result.probabilities.get)
    return result.rhythm, {finding.kind: finding for finding in result.findings}


def test_the_host_is_normal():
    assert findings(SINUS.signal) == ("normal", {})


@pytest.mark.parametrize("seed", range(6))
def test_half_a_minute_of_fibrillation_is_never_normal_at_any_gain(seed):
    rng = np.random.default_rng(seed)
    waves = HEIGHT * rng.uniform(0.15, 0.8) * fibrillation(30, rng.uniform(3, 7), rng)
    rhythm, found = findings(with_inserted(waves) * 10 ** rng.uniform(-3, 3))
    assert rhythm == "other"
    assert 0 < found["large_waves"].at_s - AT / FS < 30
    assert not {"no_beats", "pause"} & set(found)


@pytest.mark.parametrize("bpm", [120, 160])
def test_a_run_of_fast_wide_beats_counts_if_it_is_sustained(bpm):
    rhythm, found = findings(with_inserted(HEIGHT * tachycardia(15, bpm)))
    assert rhythm == "other"
    assert 0 < found["wide_run"].at_s - AT / FS < 15
    assert "wide_run" not in findings(with_inserted(HEIGHT * tachycardia(3, bpm)))[1]


def test_fast_narrow_beats_are_no_wide_run():
    fast = afx.create("augmenter", "heart_rate", bpm=[130, 130])
    found = findings(fast.augment(SINUS, np.random.default_rng(0)).signal)[1]
    assert "fast" in found
    assert not {"wide_run", "large_waves"} & set(found)


@pytest.mark.parametrize("seconds", [3, 8, 25])
def test_a_sure_pause_makes_the_record_other(seconds):
    rhythm, found = findings(with_inserted(np.zeros(seconds * FS)))
    assert (rhythm, next(iter(found))) == ("other", "pause")
    assert "lost beats" not in found["pause"].text
    assert "no_beats" not in found


@pytest.mark.parametrize(
    ("stretch", "noise"),
    [(np.zeros(5 * FS), 0), (np.full(5 * FS, np.nan), 0), (np.zeros(90 * FS), 0.01)],
    ids=["held", "missing", "loose electrode"],
)
def test_a_lost_signal_is_no_sure_pause(stretch, noise):
    assert findings(with_inserted(stretch, noise))[0] == "normal"


def test_an_artefact_in_one_lead_is_nothing_if_another_shows_the_beats():
    spoilt = SINUS.signal.copy()
    spoilt[AT : AT + 30 * FS] = HEIGHT * fibrillation(30, 4, np.random.default_rng(0))
    first = afx.Record(spoilt, FS, lead="II")
    assert afx.detect(first).rhythm == "other"
    both = replace(first, other_leads=(afx.Record(SINUS.signal, FS, lead="I"),))
    assert afx.detect(both).rhythm == "normal"


def test_real_ventricular_flutter_is_not_normal(reference):
    result = afx.detect(reference / "faults/rhythms/ventricular-flutter.npz")
    [finding] = [it for it in result.findings if it.kind == "large_waves"]
    assert (result.rhythm, result.probabilities["normal"]) == ("other", 0)
    assert 241 < finding.at_s < 339
