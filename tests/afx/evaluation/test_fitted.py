"""Scoring a fitted model, and knowing whom it has met."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest

import afx
from afx.data.people import one_subject_each, signatures
from afx_plugins.datasets.synthetic import Synthetic
from tests.signals import SMALL, simulated

COSEN = ("experiment=cosen", *SMALL)
OTHERS = ("dataset.seed=1", "dataset.subjects=8", "dataset.duration_s=60")


@dataclass(frozen=True, kw_only=True)
class Copies(Synthetic):
    """The same recordings under other names, at another gain."""

    def entries(self):
        return [
            replace(e, name=f"x{e.details}", subject=f"x{e.details}") for e in super().entries()
        ]

    def load(self, entry):
        record = super().load(entry)
        return replace(record, signal=1000 * record.signal + 5, beats_s=None)


@dataclass(frozen=True, kw_only=True)
class Twins(Synthetic):
    def entries(self):
        return [replace(entry, details=entry.details // 2) for entry in super().entries()]


@dataclass(frozen=True, kw_only=True)
class SomeWithoutSignal(Synthetic):
    def load(self, entry):
        record = super().load(entry)
        return replace(record, signal=None) if entry.details % 3 == 1 else record


def test_a_runs_model_scores_as_in_a_test_across_datasets_and_is_ranked_beside_it(run, cli, store):
    crossed = run(
        *COSEN, "evaluation=cross_dataset", "test_dataset=synthetic", *(f"test_{o}" for o in OTHERS)
    )
    fitted = run(f"model=runs:/{crossed.run_id}", *OTHERS)
    assert fitted.predictions.equals(crossed.predictions)
    assert not fitted.leaks
    assert not [name for name in store.get_run(fitted.run_id).data.metrics if "fold0" in name]
    [group] = json.loads(cli("compare", "--format", "json")[1])["groups"]
    assert {"model": f"runs:/{crossed.run_id}"} in [row["options"] for row in group["runs"]]
    assert cli("compare", "--html", "page.html")[0] == 0


def test_testing_on_a_models_own_subjects_is_a_leak_under_any_name(run, store):
    path = store.download_artifacts(run(*COSEN).run_id, "model")
    same = run(f"model={path}", "dataset.subjects=20", "dataset.duration_s=60")
    assert "LEAKS: the model was trained on 16 of the 20 tested subjects" in str(same)
    assert store.get_run(same.run_id).data.tags["afx.leaks"] == "true"
    copied = run(f"model={path}", dataset=Copies(subjects=3, duration_s=60))
    assert "trained on 3 of the 3" in str(copied)


def test_a_beat_detectors_training_subjects_are_disclosed(run):
    @dataclass
    class Trained:
        trained_on = ("synthetic/sim0-001", "mitdb/100")

        def detect(self, signal, fs):
            return afx.create("beat_detector", "robust").detect(signal, fs)

    told = "the beat detector Trained was trained on 1 of the 16"
    assert told in str(run(*COSEN, beat_detector=Trained()))
    assert told not in str(run(*COSEN, "beats=annotated", beat_detector=Trained()))


def test_identical_signals_stay_in_one_fold(run):
    rows = run("experiment=cosen", dataset=Twins(subjects=32, duration_s=30)).predictions
    folds = rows.groupby("record", observed=True)["fold"].first().to_numpy()
    assert (rows["subject"].nunique(), (folds[::2] == folds[1::2]).all()) == (16, True)


def test_subjects_are_joined_through_any_chain_of_shared_names():
    names = [{"x"}, {"y"}, {"x", "z"}, {"z", "y"}, {"w"}]
    assert one_subject_each(list("dcbae"), names) == list("aaaae")


def test_flat_lines_and_even_beats_are_no_ones_signature():
    assert signatures(afx.Record(np.zeros(9000), 300, np.arange(100.0))) == []
    assert not set(signatures(simulated(0))) & set(signatures(simulated(8)))


def test_the_shipped_pair_judges_each_record_as_detect_does(run):
    # Longer than a strip, whose parts a run scores as one.
    dataset = SomeWithoutSignal(subjects=5, duration_s=70)
    result = run("model=shipped", dataset=dataset)
    assert (result.counts["records"], result.counts["excluded_records"]) == (5, 0)
    for entry in dataset.entries():
        rows = result.predictions[result.predictions["record"] == entry.name]
        segments = afx.detect(dataset.load(entry)).segments
        assert np.array_equal(rows["p_af"], segments["p_af"])
        assert np.array_equal(rows["predicted"] == "af", segments["predicted"] == "af")


@pytest.mark.parametrize(
    "override", ["experiment=zhou", "classifier.rounds=3", "evaluation=holdout"]
)
def test_what_a_fitted_model_decides_cannot_be_set(cli, override):
    status, _, error = cli("run", "model=shipped", override)
    assert (status, "cannot be set" in error) == (2, True)


def test_the_shipped_model_on_healthy_people(data, store, cli):
    status, output, _ = cli("run", "model=shipped", "dataset=nsrdb", "dataset.limit=1")
    assert status == 0
    assert "false_episodes_per_day" in output
    assert "People without AF called AF: " in output


def test_the_shipped_model_and_its_beat_detector_have_met_mitdb(data, run):
    result = run("model=shipped", "dataset=mitdb", "dataset.only=[100]")
    assert [leak.split(" was ")[0] for leak in result.caveats.leaks] == [
        "the model",
        "the beat detector robust",
    ]
