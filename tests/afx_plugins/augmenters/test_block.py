from dataclasses import replace

import numpy as np
import pytest

import afx

FS, RR_S, PR_S = 250, 0.9, 0.16
TIMES_S = np.arange(60 * FS) / FS
BEATS_S = np.arange(0.5, 59.4, RR_S)


def waves(peaks_s, height, width_s):
    return height * np.exp(-0.5 * ((TIMES_S[:, None] - peaks_s) / width_s) ** 2).sum(axis=1)


def drawn(p_waves_s, beats_s):
    """An ECG drawn from scratch, with P waves and ventricular beats at any times."""
    ventricles = waves(beats_s, 1.0, 0.012) + waves(beats_s + 0.25, 0.3, 0.04)
    return waves(p_waves_s, 0.15, 0.02) + ventricles


SINUS = afx.Record(drawn(BEATS_S - PR_S, BEATS_S), FS, BEATS_S, (afx.Rhythm(0, 60, "normal"),))


def blocked(kind, record=SINUS, seed=0, **options):
    block = afx.create("augmenter", "block", kinds=[kind], **options)
    return block.augment(record, np.random.default_rng(seed))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["wenckebach", "mobitz_2", "complete", "sinus_pause"])
def test_the_signal_is_that_of_the_new_beats_and_only_a_pause_loses_p_waves(kind, seed):
    copy = blocked(kind, seed=seed)
    p_waves_s = (copy.beats_s if kind == "sinus_pause" else BEATS_S) - PR_S
    expected = drawn(p_waves_s, np.rint(copy.beats_s * FS) / FS)
    assert len(copy.beats_s) < len(BEATS_S)
    assert abs(copy.signal - expected).max() < 0.04
    assert copy.rhythms == (afx.Rhythm(0, 60, "other"),)


def pr_intervals_by_cycle(copy):
    conducted = np.searchsorted(BEATS_S, copy.beats_s + 1e-9) - 1
    pr_s = copy.beats_s - BEATS_S[conducted] + PR_S
    return np.split(pr_s, np.flatnonzero(np.diff(conducted) > 1) + 1)[:-1]


def test_the_pr_interval_grows_in_wenckebach_alone():
    cycles = pr_intervals_by_cycle(blocked("wenckebach", dropped=[0.2, 0.2]))
    assert len(cycles) > 8
    assert all((np.diff(cycle) > 0).all() for cycle in cycles)
    assert np.ptp([cycle[0] for cycle in cycles]) < 1e-9
    assert np.concatenate(pr_intervals_by_cycle(blocked("mobitz_2"))) == pytest.approx(PR_S)


@pytest.mark.parametrize("kind", ["wenckebach", "mobitz_2"])
@pytest.mark.parametrize("dropped", [0.1, 0.5])
def test_the_share_that_is_asked_for_is_dropped(kind, dropped):
    beats = afx.Record(None, None, np.arange(3000.0), (afx.Rhythm(0, 3000, "normal"),))
    copy = blocked(kind, beats, dropped=[dropped, dropped])
    assert 1 - len(copy.beats_s) / 3000 == pytest.approx(dropped, abs=0.02)


def test_af_is_left_as_it_is():
    rhythms = (afx.Rhythm(0, 30, "af"), afx.Rhythm(30, 60, "normal"))
    copy = blocked("complete", replace(SINUS, rhythms=rhythms))
    assert copy.rhythms[0] == rhythms[0]
    assert copy.rhythms[-1].label == "other"
    assert np.array_equal(copy.signal[: 29 * FS], SINUS.signal[: 29 * FS])
    all_af = replace(SINUS, rhythms=(afx.Rhythm(0, 60, "af"),))
    assert blocked("wenckebach", all_af) is all_af


def test_beats_are_detected_where_none_are_annotated():
    copy = blocked("mobitz_2", replace(SINUS, beats_s=None))
    assert copy.beats_s is None
    assert copy.signal == pytest.approx(blocked("mobitz_2").signal, abs=0.02)
