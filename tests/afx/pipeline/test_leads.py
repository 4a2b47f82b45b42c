import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import afx
from afx.data.leads import usual_name
from afx.pipeline.saving.archive import save_pipeline
from tests.signals import QUICK, SMALL, extractor, simulated

TWO = "dataset.channels=[II,V1]"


def leads(*names, subject=0, seed=0):
    return afx.with_leads(simulated(subject, channels=names, seed=seed), names)


def write_csv(path, record, headings):
    columns = {heading: lead.signal for heading, lead in zip(headings, record.leads, strict=True)}
    pd.DataFrame({"time": np.arange(len(record.signal)) / 250, **columns}).to_csv(path, index=False)


@pytest.mark.parametrize(
    ("name", "usual"),
    [("ECG lead ii (mV)", "II"), ("MLII", "II"), ("AVR", "aVR"), ("v1", "V1"), ("CM5", "CM5")],
)
def test_a_lead_is_known_however_it_is_spelt(name, usual):
    assert usual_name(name) == usual


@pytest.mark.parametrize(
    ("headings", "asked"),
    [(["v1", "Lead II"], ["II", "V1"]), (["b", "a"], ["a", "b"]), (["V1", "II"], ["1", "0"])],
)
def test_a_files_leads_are_read_in_the_order_asked(headings, asked):
    record = leads("V1", "II")
    write_csv("ecg.csv", record, headings)
    found = afx.read("ecg.csv", channels=asked)
    assert [lead.lead for lead in found.leads] == asked
    for read, written in zip(found.leads, record.leads[::-1], strict=True):
        assert read.signal == pytest.approx(written.signal)


def test_a_feature_of_each_lead_equals_that_of_the_lead_alone():
    record, filters = leads("V1", "II"), [afx.create("preprocessor", "bandpass")]
    for name in ("log_energy", "waveform"):
        alone = extractor(name, afx.create("decomposer", "dwt"), preprocessors=filters)
        each = replace(alone, each_lead=True)
        found = each.extract(each.open(record)).columns
        expected = [alone.extract(alone.open(lead)).columns for lead in record.leads]
        if name == "waveform":
            stacked = np.hstack([columns[name].values for columns in expected])
            assert np.array_equal(found[name].values, stacked)
        else:
            named = zip(("V1", "II"), expected, strict=True)
            assert found == {f"{lead}.{n}": it for lead, own in named for n, it in own.items()}


def test_a_gap_in_any_lead_is_a_gap():
    record = leads("II", "V1")
    record.further_leads[0].signal[500:750] = np.nan
    assert extractor("log_energy").open(record).gaps_s.tolist() == [[2, 3]]


@pytest.mark.parametrize("name", ["crop", "heart_rate", "rate", "polarity"])
def test_augmenters_keep_the_leads_in_step(name):
    record = replace(simulated(), beats_s=None)
    twin = replace(record, further_leads=(replace(record, signal=2 * record.signal, lead="V1"),))
    varied = afx.augmented(twin, [afx.create("augmenter", name)], np.random.default_rng(0))
    first, second = varied.leads
    assert (second.lead, varied.beats_s) == ("V1", None)
    assert second.signal == pytest.approx(2 * first.signal)
    assert not np.array_equal(first.signal, record.signal)


def test_each_lead_gets_noise_of_its_own():
    record = simulated()
    twin = replace(record, further_leads=(replace(record, lead="V1"),))
    first, second = afx.augmented(
        twin, [afx.create("augmenter", "noise")], np.random.default_rng(0)
    ).leads
    assert not np.allclose(first.signal, second.signal)


@pytest.mark.slow
def test_a_method_of_one_lead_works_unchanged_on_the_first(run):
    one, two = run(*QUICK), run(*QUICK, TWO)
    pd.testing.assert_frame_equal(one.predictions, two.predictions)
    assert "each_lead=true" in str(two)


@pytest.mark.slow
def test_a_saved_model_finds_its_leads_or_says_which_it_lacks(run, cli, tmp_path):
    result = run(*QUICK, "dataset.channels=all", "each_lead=true", "augmenter=crop")
    save_pipeline(result.model, tmp_path / "model.afx")
    assert afx.load_model("model.afx").leads == ("I", "II", "V1", "V5")
    record = leads("I", "II", "V1", "V5", subject=2)
    expected = afx.detect([lead.signal for lead in record.leads], 250, model=result.model)
    write_csv("all.csv", afx.with_leads(record, ["V5", "V1", "I", "II"]), ["v5", "v1", "i", "ii"])
    write_csv("few.csv", leads("I", "II"), ["I", "II"])
    status, out, _ = cli("detect", "all.csv", "few.csv", "--model", "model.afx", "--format", "json")
    whole, few = map(json.loads, out.splitlines())
    assert whole["probabilities"] == pytest.approx(expected.probabilities)
    assert (status, whole["leads"]) == (1, ["I", "II", "V1", "V5"])
    assert "lacks the leads V1, V5" in few["error"]
    scored = run("model=model.afx", *SMALL)
    assert scored.metrics["value"]["accuracy"] > 0.9


@pytest.mark.slow
def test_a_feature_that_learns_is_fitted_for_each_lead(run):
    result = run("experiment=p_wave_gmm", *SMALL, TWO, "each_lead=true", "classifier=decision_tree")
    signals = [lead.signal for lead in leads("II", "V1").leads]
    saved = afx.detect(signals, 250, model=f"runs:/{result.run_id}")
    assert {name.partition(".")[0] for name in result.feature_tests["feature"]} == {"II", "V1"}
    assert saved.probabilities == afx.detect(signals, 250, model=result.model).probabilities


def test_a_record_without_a_lead_is_excluded_by_name(run, tmp_path):
    for number in range(9):
        names = ("II", "V1") if number else ("II", "I")
        write_csv(f"r{number}.csv", leads(*names, subject=number % 2, seed=number), names)
    rows = "".join(f"r{number}.csv,{afx.LABELS[number % 2]}\n" for number in range(9))
    (tmp_path / "labels.csv").write_text(f"file,label\n{rows}")
    folder = ("dataset=folder", "dataset.root=.", "dataset.channels=all", "evaluation.folds=2")
    [excluded] = run("experiment=cosen", *folder).exclusions.itertuples()
    assert (excluded.record, "lacks the lead V1" in excluded.reason) == ("r0.csv", True)


def test_a_dataset_with_an_option_channels_of_its_own_keeps_its_meaning(run):
    @dataclass(frozen=True, kw_only=True)
    class Mine(afx.Dataset):
        channels: int = 2

        def entries(self):
            return [afx.Entry(str(number), str(number)) for number in range(8)]

        def load(self, entry):
            return simulated(int(entry.name) % 2, seed=int(entry.name))

    assert run("experiment=cosen", "evaluation.folds=2", dataset=Mine()).counts["records"] == 8


def test_real_leads_by_name_and_by_number(data):
    options = ("experiment=fawt_entropy", "dataset.limit=2", "each_lead=true", "workers=1")
    together = afx.features(*options, "dataset=ptbxl", "dataset.channels=all")
    alone = afx.features(*options, "dataset=ptbxl", "dataset.lead=V1")
    assert together["V1.log_energy_d3"].tolist() == alone["lead.log_energy_d3"].tolist()
    assert "1.log_energy_d3" in afx.features(*options, "dataset=mitdb", "dataset.channels=[0,1]")
