import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

import afx
from studies.beat_data import counts, f1, leads_of, matches, noisy_leads
from tests.signals import AF, ECTOPIC, simulated

detect = afx.create("beat_detector", "robust").detect


def assert_found(beats_s, found_s):
    inner = [times[(times > 0.3) & (times < 29.7)] for times in (beats_s, found_s)]
    assert len(matches(*inner, 0.03)) == len(inner[0]) == len(inner[1])


@given(st.integers(0, 3), st.integers(125, 1000), st.floats(1e-6, 1e6), st.floats(-100, 100))
def test_the_same_beats_at_any_rate_gain_offset_and_sign(subject, fs, gain, offset):
    record = simulated(subject, fs=fs)
    beats = detect(record.signal, fs)
    assert_found(record.beats_s, beats / fs)
    assert np.array_equal(detect(-record.signal, fs), beats)
    assert np.abs(detect(gain * (record.signal + offset), fs) - beats).max() <= 1


def test_gaps_and_a_start_up_artefact_cost_only_their_own_beats():
    record = simulated(AF)
    signal = record.signal.copy()
    signal[:250] += 40 * np.exp(-np.arange(250) / 40) * np.sin(np.arange(250) / 6)
    signal[3000:4500] = np.nan
    found_s = detect(signal, 250) / 250

    def clear(times):
        return times[(times > 1.2) & ((times < 11.85) | (times > 18.15))]

    assert_found(clear(record.beats_s), clear(found_s))
    assert not ((found_s >= 12) & (found_s < 18)).any()


def test_tall_t_waves_are_not_beats():
    record, times = simulated(), np.arange(7500) / 250
    height = 1.5 * record.signal[round(record.beats_s[3] * 250)]
    t_waves = height * np.exp(-0.5 * ((times[:, None] - record.beats_s - 0.26) / 0.04) ** 2).sum(1)
    assert_found(record.beats_s, detect(record.signal + t_waves, 250) / 250)


def test_a_long_record_has_no_seams():
    record = simulated(ECTOPIC, duration_s=3700, fs=128)
    found_s = detect(record.signal, 128) / 128
    assert len(matches(record.beats_s, found_s)) == len(found_s) >= len(record.beats_s) - 1


@pytest.mark.parametrize(
    "signal", [[], [1.0], np.ones(5000), np.full(5000, np.nan), np.arange(5000)]
)
def test_no_signal_gives_no_beats(signal):
    assert detect(np.array(signal), 250).tolist() == []


def test_real_records_against_their_annotations_and_sleepecg(data):
    """The networks were trained on these; docs/results.md has the held-out figures."""
    import sleepecg

    leads = list(leads_of("mitdb", range(1)))
    assert f1(sum(counts(lead, detect(lead.signal, 360)) for lead in leads)) >= 0.996
    slow = sum(
        counts(lead, detect(resample_poly(lead.signal, 25, 72), 125) * 2.88) for lead in leads
    )
    assert f1(slow) >= 0.996
    for lead in noisy_leads():
        peer = counts(lead, sleepecg.detect_heartbeats(lead.signal, 360))
        assert f1(counts(lead, detect(lead.signal, 360))) > f1(peer)
