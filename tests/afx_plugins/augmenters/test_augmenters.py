from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfiltfilt

import afx
from afx.pipeline.extraction.augmentation import Augmentation, AugmentOptions, Original
from tests.signals import ECTOPIC, PAROXYSMAL, SMALL, simulated

RECORD = simulated(PAROXYSMAL, duration_s=60)


def varied(name, record=RECORD, seed=0, **options):
    return afx.create("augmenter", name, **options).augment(record, np.random.default_rng(seed))


@given(st.integers(0, 1000))
def test_a_crop_keeps_its_beats_and_labels_in_step(seed):
    numbered = replace(RECORD, signal=np.arange(15_000) / 250)
    crop = varied("crop", numbered, seed)
    start_s = crop.signal[0]
    assert 8 <= crop.duration_s <= 15
    assert np.isin((crop.beats_s + start_s).round(6), RECORD.beats_s.round(6)).all()
    assert sum(r.end_s - r.start_s for r in crop.rhythms) == pytest.approx(crop.duration_s)
    for rhythm in crop.rhythms:
        middle_s = start_s + (rhythm.start_s + rhythm.end_s) / 2
        assert [r.label for r in RECORD.rhythms if r.start_s <= middle_s < r.end_s] == [
            rhythm.label
        ]


def test_a_strip_whose_label_may_rest_on_one_beat_is_not_cropped():
    strip = simulated(ECTOPIC)
    assert varied("crop", strip) is strip


def test_another_rate_keeps_the_beats_and_the_gaps_where_they_were():
    gapped = replace(RECORD, signal=np.where(np.arange(15_000) // 500 == 3, np.nan, RECORD.signal))
    slow = varied("rate", gapped, choices_hz=[100])
    assert np.flatnonzero(np.isnan(slow.signal)).tolist() == list(range(600, 800))
    found_s = afx.create("beat_detector", "robust").detect(slow.signal, 100) / 100
    assert np.abs(found_s[:, None] - RECORD.beats_s).min(axis=1).max() < 0.02


def test_noise_has_its_stated_level():
    added = varied("noise", kinds=["band"], level=[0.1, 0.1], coming_and_going=0).signal
    in_band = sosfiltfilt(butter(2, [2, 30], "band", fs=250, output="sos"), added - RECORD.signal)
    height = np.percentile(np.abs(RECORD.signal - np.median(RECORD.signal)), 99)
    assert in_band.std() == pytest.approx(0.1 * height, rel=0.2)


def test_recorded_noise_that_is_absent_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("AFX_DATA", str(tmp_path))
    with pytest.raises(afx.AfxError, match="afx fetch nstdb"):
        varied("noise", replace(RECORD, fs=251), kinds=["em"])


def test_an_unreadable_copy_is_labelled_noisy():
    assert [rhythm.label for rhythm in varied("unreadable").rhythms] == ["noisy"]


@dataclass
class Level:
    """Tells a copy by its offset."""

    def extract(self, batch):
        return {"offset": batch.signal.mean(axis=1).round(-2)}


@dataclass
class Raised:
    def augment(self, record, rng):
        return replace(record, signal=record.signal + 100)


@dataclass
class Spy:
    fits: list = field(default_factory=list, init=False)

    def fit(self, training):
        is_copy = training.table.column("offset") == 100
        assert set(training.subjects[is_copy]) == set(training.subjects[~is_copy])
        assert is_copy.mean() == pytest.approx(2 / 3)
        for fitting, held_out in (training.split(0.3), *training.folds(2)):
            assert not held_out.table.column("offset").any()
            assert not set(fitting.subjects) & set(held_out.subjects)
        self.fits.append(len(training))

    def predict(self, state, table):
        assert not table.column("offset").any()
        return np.full((len(table), 2), 0.5)


@pytest.mark.parametrize("evaluation", ["subject_cv", "holdout"])
@pytest.mark.slow
def test_a_copy_keeps_its_subject_and_is_only_ever_trained_on(run, evaluation):
    call = ("experiment=cosen", "segmenter=windows", *SMALL, f"evaluation={evaluation}")
    spy, plain = Spy(), run(*call)
    result = run(*call, "augment.copies=2", features=Level(), augmenter=Raised(), classifier=spy)
    columns = ["subject", "record", "start_s", "fold", "label"]
    assert result.predictions[columns].equals(plain.predictions[columns])
    assert (bool(spy.fits), result.counts["augmented_segments"]) == (True, 2 * 16 * 6)


@pytest.mark.slow
def test_copies_are_cached_under_their_options(run, cache):
    def p_af(*more):
        call = ("experiment=fawt_entropy", "decomposer.levels=4", "classifier.trees=3", *SMALL)
        return run(*call, "augmenter=[polarity,noise]", *more).predictions["p_af"].tolist()

    first = p_af()
    assert p_af() == first != p_af("augmenter.noise.level=[1,2]")
    assert first != p_af("augment.seed=1")


def test_af_gets_more_copies_and_a_large_dataset_fewer():
    def counts(records, **options):
        labels = [["normal"], ["normal", "af"]]
        originals = [Original("db", str(n), labels[n % 2], 0.5) for n in range(records)]
        planned = Augmentation((Raised(),), AugmentOptions(**options)).plan(originals)
        return np.array([len(copies) for copies in planned]).reshape(-1, 2).mean(axis=0)

    options = {"copies": 2, "by_label": {"af": 3}, "most_hours": 100}
    assert counts(100, **options).tolist() == [2, 6]
    assert counts(1000, **options) == pytest.approx([0.2, 0.6], abs=0.05)
    with pytest.raises(ValueError, match="AF is none of the labels"):
        AugmentOptions(by_label={"AF": 2})


HOUR = replace(simulated(PAROXYSMAL, duration_s=1800, fs=100), signal=None)


def intervals_in(record, label):
    spans = [(r.start_s, r.end_s) for r in record.rhythms if r.label == label]
    return np.concatenate([afx.Beats.at(record.beats_s).between(*s).intervals_s for s in spans])


def test_variability_widens_sinus_rhythm_and_leaves_af_as_it_is():
    copy = varied("variability", HOUR, share=1, factor=[3, 3])
    assert intervals_in(copy, "af") == pytest.approx(intervals_in(HOUR, "af"))
    ratio = intervals_in(copy, "normal").std() / intervals_in(HOUR, "normal").std()
    assert ratio == pytest.approx(3, abs=0.3)


def test_ectopy_makes_sinus_rhythm_other_and_leaves_af_as_it_is():
    copy = varied("ectopy", HOUR, share=1)
    assert intervals_in(copy, "af") == pytest.approx(intervals_in(HOUR, "af"))
    early = intervals_in(copy, "other") < 0.88 * np.median(intervals_in(HOUR, "normal"))
    assert 0.04 < early.mean() < 0.6


def test_ventricular_beats_are_where_the_copy_says_they_are():
    record = simulated(duration_s=240)
    copy = varied("ventricular", record, share=1)
    added_s = np.setdiff1d(copy.beats_s, record.beats_s)
    removed_s = np.setdiff1d(record.beats_s, copy.beats_s)
    found_s = afx.create("beat_detector", "robust").detect(copy.signal, 250) / 250
    assert len(added_s) > 10
    assert np.mean(np.abs(added_s[:, None] - found_s).min(axis=1) < 0.1) > 0.9
    gone_s = removed_s[np.abs(removed_s[:, None] - added_s).min(axis=1) > 0.2]
    assert np.mean(np.abs(gone_s[:, None] - found_s).min(axis=1) < 0.05) < 0.1
    assert max(copy.rhythms, key=lambda r: r.end_s - r.start_s).label == "other"


def test_spliced_pieces_keep_their_own_rhythm():
    copy = varied("splice", HOUR)
    assert len(copy.rhythms) > 15
    for label in ("af", "normal"):
        own = np.diff(HOUR.beats_s).round(6)
        assert np.isin(intervals_in(copy, label).round(6), own).all()
        assert intervals_in(copy, label).std() == pytest.approx(
            intervals_in(HOUR, label).std(), rel=0.2
        )


@pytest.mark.parametrize("bpm", [40, 170])
@pytest.mark.parametrize("is_annotated", [True, False])
def test_another_heart_rate_moves_the_complexes_and_keeps_their_shape(bpm, is_annotated):
    record = simulated(noise_mv=0)
    given = record if is_annotated else replace(record, beats_s=None)
    changed = varied("heart_rate", given, bpm=[bpm, bpm])
    detector = afx.create("beat_detector", "robust")
    old, new = detector.detect(record.signal, 250), detector.detect(changed.signal, 250)
    assert 60 * 250 / np.median(np.diff(new)) == pytest.approx(bpm, rel=0.02)
    assert len(new) == len(old)
    around = np.arange(-9, 10)
    for before, after in zip(old[1:-1], new[1:-1], strict=True):
        assert changed.signal[after + around] == pytest.approx(
            record.signal[before + around], abs=0.02
        )
    assert [rhythm.label for rhythm in changed.rhythms] == ["other"]
    assert changed.rhythms[-1].end_s == pytest.approx(changed.duration_s, abs=0.01)


@given(st.integers(0, 1000))
def test_a_heart_rate_scales_beats_gaps_and_af_by_one_factor(seed):
    record = replace(RECORD, signal=None, gaps_s=np.array([[10.0, 11.0]]))
    changed = varied("heart_rate", record, seed)
    factor = changed.beats_s[-1] / record.beats_s[-1]
    assert 35.9 < 60 / np.median(np.diff(changed.beats_s)) < 175.1
    assert changed.beats_s == pytest.approx(factor * record.beats_s)
    assert changed.gaps_s == pytest.approx(factor * record.gaps_s)
    old, new = (
        np.array([(r.start_s, r.end_s) for r in it.rhythms if r.label == "af"])
        for it in (record, changed)
    )
    assert new == pytest.approx(factor * old)


def test_a_uniform_copy_is_the_record_played_faster():
    record = simulated(noise_mv=0)
    twice = 120 / np.median(np.diff(record.beats_s))
    changed = varied("heart_rate", record, bpm=[twice, twice], uniform=1)
    assert changed.signal == pytest.approx(record.signal[::2], abs=1e-6)


def test_a_tachycardia_is_not_slowed_into_a_normal_rhythm_under_its_old_label():
    fast = afx.Record(None, None, 0.4 * np.arange(75), (afx.Rhythm(0, 30, "other"),))
    assert varied("heart_rate", fast, bpm=[70, 70]) is fast


@pytest.mark.parametrize(("length_s", "longest"), [(0, 1), (0.1, 25)])
def test_dropouts_blank_their_share(length_s, longest):
    blank = np.isnan(varied("dropouts", share=0.005, length_s=length_s).signal)
    edges = np.flatnonzero(np.diff(blank, prepend=False, append=False))
    assert (blank.sum(), np.median(np.diff(edges)[::2])) == (75, longest)


def test_beat_errors_come_at_their_rates():
    beats = afx.Record(None, None, np.arange(20_000.0))
    after_s = varied("beat_errors", beats, missed=0.1, added=0.03).beats_s
    is_true = after_s % 1 == 0
    assert (is_true.sum(), (~is_true).sum()) == pytest.approx((18_000, 600), rel=0.01, abs=80)
    assert np.diff(after_s).min() >= 0.2


def test_gain():
    assert varied("gain", factor=[5, 5]).signal == pytest.approx(5 * RECORD.signal)


@pytest.mark.parametrize("in_af", [False, True])
def test_ectopy_enters_af_only_if_asked_and_leaves_it_af(in_af):
    record = simulated(1, duration_s=60)
    changed = varied("ectopy", record, share=1, in_af=in_af)
    assert (changed is not record) == in_af
    assert {rhythm.label for rhythm in changed.rhythms} == {"af"}
