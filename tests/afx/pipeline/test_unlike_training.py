from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.signal import resample_poly

import afx
from afx.pipeline.ranges import amplitudes_mv
from afx_plugins.datasets.synthetic import Synthetic
from tests.signals import AF, simulated

SMALL = ("dataset.subjects=16", "dataset.duration_s=20", "evaluation=holdout", "task=af_vs_rest")
DWT = (*SMALL, "experiment=fawt_entropy", "decomposer=dwt", "classifier=logistic_regression")
ECG = np.asarray(simulated(AF).signal, dtype=float)


def warnings_for(model, signal, fs=250):
    found = afx.detect(signal, fs, model=model).warnings
    return " ".join(warning for warning in found if "calls may be wrong" in warning)


def test_the_amplitude_passes_over_gaps_and_dead_stretches():
    tone = 0.7 * np.sin(2 * np.pi * np.arange(100_000) / 100)
    tone[:30_000], tone[30_000:65_000] = np.nan, 0.1
    leads = afx.Record(tone, 100, further_leads=(afx.Record(np.ones(100_000), 100),))
    assert amplitudes_mv(leads) == pytest.approx([1.4, 0])


def test_a_saved_model_warns_of_a_unit_and_a_rate_that_change_its_features(run):
    model = afx.load_model(f"runs:/{run(*DWT, 'preprocessor=none').run_id}")
    assert model.ranges.rates_hz == [250]
    assert warnings_for(model, ECG) == warnings_for(model, 2 * ECG, 256) == ""
    for gain in (1000, 0.001):
        assert "give the signal in mV" in warnings_for(model, gain * ECG)
    for fs in (125, 500):
        told = warnings_for(model, resample_poly(ECG, fs, 250), fs)
        assert f"trained at 250 Hz, and its features change at {fs} Hz" in told


def test_a_model_that_neither_affects_stays_quiet(run):
    model = run(*DWT, "features=relative_energy").model
    assert warnings_for(model, 1000 * resample_poly(ECG, 2, 1), 500) == ""


def test_augmented_copies_count_as_training_data(run):
    call = (*DWT, "preprocessor=none", "augmenter=rate", "augmenter.choices_hz=[500]")
    model = run(*call, "augmenter.chance=1").model
    assert model.ranges.rates_hz == [250, 500]


def test_features_far_outside_their_ranges_are_named(run):
    call = ("experiment=cosen", "features=band_statistics", "features.of=rr", "beats=annotated")
    model = run(*SMALL, *call, "classifier=logistic_regression").model
    beats_s = simulated(AF).beats_s
    assert warnings_for(model, afx.Record(None, None, beats_s)) == ""
    assert "features such as mean_rr" in warnings_for(model, afx.Record(None, None, 6 * beats_s))


@dataclass(frozen=True, kw_only=True)
class ThreeLeads(Synthetic):
    gain: float = 1.0
    gain_of_v3: float = 0.8

    def load(self, entry):
        record = super().load(entry)
        gains = {"II": 1.2, "V3": self.gain_of_v3}
        signal = self.gain * np.asarray(record.signal)
        others = (afx.Record(gain * signal, record.fs, lead=name) for name, gain in gains.items())
        return replace(record, signal=signal, lead="I", other_leads=tuple(others))


def test_a_flat_lead_is_named_if_the_model_reads_it(run):
    leads = ThreeLeads(subjects=16, duration_s=20, channels=("I", "II", "V3"))
    each, first = (run(*DWT, f"each_lead={it}", dataset=leads).model for it in ("true", "false"))
    hum = 1e-3 * np.sin(np.arange(len(ECG)))
    assert warnings_for(each, np.array([ECG, ECG, ECG])) == ""
    for v3 in (0 * ECG, hum):
        assert "lead V3 is flat" in warnings_for(each, np.array([ECG, ECG, v3]))
        assert warnings_for(first, np.array([ECG, ECG, v3])) == ""


def test_runs_warn_of_a_test_dataset_that_is_unlike_the_training(run):
    def unlike(result):
        return [note for note in result.notes if note.startswith("UNLIKE TRAINING")]

    others = ThreeLeads(subjects=6, duration_s=20, seed=1)
    ordinary = run(*DWT, "evaluation=cross_dataset", test_dataset=replace(others, fs=500))
    assert unlike(ordinary) == []
    in_microvolts = replace(others, gain=1000)
    [told] = unlike(run(*DWT, "evaluation=cross_dataset", test_dataset=in_microvolts))
    assert "give the signal in mV, or state its unit in the file (6 of 6 records" in told
    scored = run(f"model=runs:/{ordinary.run_id}", dataset=in_microvolts)
    assert unlike(scored) == [told]
    assert "UNLIKE TRAINING" in str(scored)


@dataclass(frozen=True, kw_only=True)
class TwoRates(Synthetic):
    def load(self, entry):
        is_among_first = entry.name in [it.name for it in self.selected()][:4]
        return Synthetic.load(replace(self, fs=500 if is_among_first else 125), entry)


def test_each_rate_of_a_test_dataset_is_tried_and_counted_by_itself(run):
    others = TwoRates(subjects=7, duration_s=20, seed=1)
    result = run(*DWT, "preprocessor=none", "evaluation=cross_dataset", test_dataset=others)
    fast, slow = (note for note in result.notes if note.startswith("UNLIKE TRAINING"))
    assert "at 500 Hz" in fast
    assert "(4 of 7 records" in fast
    assert "at 125 Hz" in slow
    assert "(3 of 7 records" in slow
