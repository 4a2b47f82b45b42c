import weakref
from dataclasses import dataclass, replace

import numpy as np
import pytest

import afx
from afx.pipeline.description import build_branch
from afx.pipeline.labelling import MIXED, UNLABELLED
from afx_plugins.datasets.synthetic import Synthetic
from tests.signals import PAROXYSMAL, QUICK, extract, extractor, simulated

WINDOWS = afx.create("segmenter", "windows", length_s=5)


def test_every_segment_is_kept_or_listed_with_its_reason():
    signal = simulated().signal.copy()
    signal[1300:1310], signal[2500:3750] = np.nan, 0.3
    rhythms = (afx.Rhythm(0, 17, "normal"), afx.Rhythm(17, 25, "af"))
    found = extract(afx.Record(signal, 250, rhythms=rhythms), "log_energy", segmenter=WINDOWS)
    assert found.segments.start_s.tolist() == [0, 15, 20, 25]
    normal, af = map(afx.LABELS.index, ("normal", "af"))
    assert found.labels.tolist() == [normal, MIXED, af, UNLABELLED]
    assert {reason: spans[:, 0].tolist() for reason, spans in found.excluded.items()} == {
        "has missing samples": [5],
        "is a flat line": [10],
    }


def test_a_run_lists_the_segments_that_lack_a_usable_label(run):
    @dataclass(frozen=True, kw_only=True)
    class Partly(Synthetic):
        def load(self, entry):
            rhythms = (afx.Rhythm(0, 17, "normal"), afx.Rhythm(17, 25, "af"))
            return replace(super().load(entry), rhythms=rhythms)

    result = run(*QUICK, dataset=Partly(subjects=5, duration_s=30), segmenter=WINDOWS)
    assert set(result.predictions["start_s"]) == {0, 5, 10, 20}
    assert set(zip(result.exclusions["start_s"], result.exclusions["reason"], strict=True)) == {
        (15, "does not lie within one rhythm"),
        (25, "has no rhythm label"),
    }


def test_ragged_segments_get_their_own_samples():
    @dataclass
    class First:
        def extract(self, batch):
            return {"first": batch.signal[:, 0], "size": np.full(len(batch), batch.signal.shape[1])}

    record = simulated(1)
    found = extract(record, First(), segmenter=afx.create("segmenter", "r_to_r"))
    starts, ends = np.rint(found.segments.start_s * 250), np.rint(found.segments.end_s * 250)
    assert np.allclose(found.columns["first"], record.signal[starts.astype(int)])
    assert np.array_equal(found.columns["size"], ends - starts)
    assert len(set(ends - starts)) > 10


def test_chunks_do_not_change_the_features():
    record = simulated(PAROXYSMAL, duration_s=400, fs=360)
    steps = [afx.create("preprocessor", name) for name in ("resample", "bandpass")]
    made = extractor(
        "welch_power", segmenter=afx.create("segmenter", "r_to_r"), preprocessors=steps
    )
    whole, parts = (made.extract(made.open(record, chunk_s)) for chunk_s in (3600, 70))
    assert np.allclose(whole.segments.start_s, parts.segments.start_s)
    for name, values in whole.columns.items():
        assert np.allclose(values, parts.columns[name], rtol=1e-4)


def test_signal_methods_say_why_beats_alone_will_not_do():
    beats_only = replace(simulated(), signal=None)
    assert "needs the signal" in extract(beats_only, "log_energy").refusal
    assert extract(beats_only, "cosen").beats_used == "annotated"


def test_bands_outside_the_pass_band_are_noted():
    lowpass, tqwt = afx.create("preprocessor", "lowpass"), afx.create("decomposer", "tqwt")
    [note] = extract(simulated(), "wavelet_entropy", tqwt, preprocessors=[lowpass]).notes
    assert "d1, d2, d3, d4 lie outside" in note
    assert not extract(simulated(), "wavelet_entropy", tqwt).notes


def test_a_feature_of_the_wrong_shape_is_named():
    @dataclass
    class Wrong:
        def extract(self, batch):
            return {"x": batch.signal}

    with pytest.raises(afx.AfxError, match="'Wrong' must return one real number for each"):
        extract(simulated(), Wrong())


@pytest.mark.parametrize("each_lead", [False, True])
def test_a_record_is_let_go_as_soon_as_it_is_extracted(each_lead):
    method = replace(extractor("log_energy", segmenter=WINDOWS), each_lead=each_lead)
    recording = method.open(simulated())
    method.extract(recording)
    remembered = weakref.ref(recording)
    del recording
    assert remembered() is None


def chained(record, *names):
    chain = build_branch({"features": "relative_energy", "decomposer": list(names)})
    made = replace(extractor("cosen", segmenter=WINDOWS), branches=(chain,))
    return made.extract(made.open(record))


def test_the_second_decomposer_splits_the_first_band_of_the_first():
    record = simulated()
    detail = afx.create("decomposer", "dwt").decompose(record.signal[None, :1250], 250)[0].signal
    bands = afx.create("decomposer", "swt").decompose(detail, 250)[:-1]
    energies = np.array([(band.coefficients**2).sum() for band in bands])
    found = chained(record, "dwt", "swt").columns
    assert [values[0] for values in found.values()] == pytest.approx(
        energies / energies.sum(), 1e-4
    )


@pytest.mark.parametrize("second", ["tqwt", "ewt"])
def test_a_segment_that_the_first_decomposer_cannot_take_is_excluded_in_its_name(second):
    signal = simulated().signal.copy()
    signal[2400:3850] = np.linspace(signal[2400], signal[3850], 1450)
    found = chained(afx.Record(signal, 250), "qrst_cancellation", second)
    assert found.segments.start_s.tolist() == [0, 5, 15, 20, 25]
    assert list(found.excluded) == ["too few beats for qrst_cancellation"]


def test_a_run_keeps_the_order_of_a_chain(run, store):
    call = (
        "experiment=fawt_entropy",
        "dataset.subjects=6",
        "evaluation.folds=2",
        "classifier.trees=3",
    )
    result = run(*call, "decomposer=[swt,dwt]", "decomposer.dwt.levels=2")
    assert store.get_run(result.run_id).data.params["decomposer"] == "[swt,dwt]"
    saved = afx.load_model(f"runs:/{result.run_id}")
    assert saved.pipeline.extractor == result.model.pipeline.extractor
    assert list(saved.owners) == ["log_energy_d1", "log_energy_d2", "log_energy_a2"]
    with pytest.raises(afx.UsageError, match="same decomposer twice"):
        run(*call, "decomposer=[dwt,dwt]")
