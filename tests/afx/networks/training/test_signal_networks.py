import sys
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import safetensors.torch
import torch
from torch import nn

import afx
from afx.data.weights import Weights
from afx.networks.training import resuming
from afx.networks.weights import write_weights
from afx.runs.explanation.saliency import saliency
from tests.signals import simulated

STRIPS = (
    "dataset.subjects=12",
    "dataset.duration_s=10",
    "evaluation.folds=2",
    "admit.min_purity=0",
)
TINY = ("experiment=resnet", *STRIPS, "classifier.widths=[4,4]", "classifier.epochs=2")
HELD_OUT = ("evaluation=cross_dataset", "test_dataset=synthetic", "test_dataset.duration_s=10")


class Net(nn.Module):
    def __init__(self, leads, num_classes, width=4):
        super().__init__()
        self.body = nn.Sequential(nn.Conv1d(leads, width, 5, 2), nn.BatchNorm1d(width), nn.ReLU())
        self.head = nn.Sequential(nn.Dropout(0.1), nn.Linear(width, num_classes))

    def forward(self, x):
        return self.head(self.body(x).mean(dim=2))


def training(classes=("rest", "af"), rows=64, **options):
    """The second lead is higher in AF."""
    rng, labels = np.random.default_rng(0), np.arange(rows) % len(classes)
    lengths = rng.integers(30, 34, rows)
    steps = rng.normal(size=(lengths.sum(), 2)) + np.outer(np.repeat(labels, lengths), [0, 2])
    table = afx.Table.of({"x": afx.Sequences(steps, lengths.cumsum() - lengths, lengths.cumsum())})
    return afx.Training(table, labels, np.arange(rows), classes, **options)


def network(**options):
    defaults = {"target": Net, "epochs": 6, "batch_size": 8, "learning_rate": 0.03}
    return afx.create("classifier", "network", **defaults | options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"optimiser": "sgd", "schedule": "cosine", "loss": "smoothed"},
        {"optimiser": "adam", "schedule": "constant", "loss": "focal"},
    ],
)
def test_a_plain_module_learns_and_predicts_as_torch_does_on_each_row_alone(options):
    given, classifier = training(), network(**options)
    state = classifier.fit(given)
    found = classifier.predict(state, given.table)
    assert np.mean(found.argmax(axis=1) == given.labels) > 0.95
    own = Net(2, 2).eval()
    own.load_state_dict(resuming.as_tensors(state["weights"]))
    for row in (0, 1, 2):
        signal = torch.tensor(given.table.sequences["x"][row].T[None])
        assert found[row] == pytest.approx(own(signal).softmax(1)[0].detach().numpy(), abs=1e-5)
    saved, graph = classifier.export(state)
    assert saved.predict(graph, given.table) == pytest.approx(found, abs=1e-5)
    entering = own.body(signal).mean(dim=2)[0].detach().numpy()
    assert saved.embed(graph, given.table)[2] == pytest.approx(entering, abs=1e-5)


class OneLogit(Net):
    def forward(self, x):
        return super().forward(x)[:, :1]


class WantsMask(Net):
    def forward(self, x, mask):
        return super().forward(x * mask)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"target": OneLogit}, r"one logit for each class, as \(batch, classes\) = \(\d, 2\)"),
        ({"target": WantsMask}, r"WantsMask.forward takes \(x, mask\), but is called with one"),
        ({"arguments": {"leads": 12}}, r"Net fails on one tensor of \(batch, leads, samples\)"),
        ({"arguments": {"widht": 3}}, r"Net takes \(leads, num_classes, width\).*widht"),
        ({"target": "os.system"}, "no subclass of torch.nn.Module"),
        ({"target": "no_such_lab.Net"}, "cannot be imported"),
        ({"freeze": ["stem"]}, "the layers are body"),
    ],
)
def test_a_mistake_is_told_in_the_authors_terms(options, told):
    with pytest.raises(afx.AfxError, match=told):
        network(**options).fit(training())


@dataclass(frozen=True, kw_only=True)
class Unmasked(afx.TorchClassifier):
    """It averages over the padding too."""

    reads_sequences = True

    def network(self, inputs, classes):
        return Averaging(inputs, classes)


class Averaging(nn.Linear):
    def forward(self, steps, lengths):
        return super().forward(steps.mean(dim=1))


@pytest.mark.slow
def test_the_check_calls_unmasked_padding_what_it_is():
    with pytest.raises(AssertionError, match="the zeros that pad it"):
        afx.check("classifier", Unmasked(epochs=1))


def test_fine_tuning_keeps_frozen_layers_and_renews_the_head_for_other_classes(tmp_path):
    first = network().fit(training())["weights"]
    write_weights(Weights(first, ("rest", "af")), tmp_path / "w.safetensors")
    tuning = network(weights="w.safetensors", freeze=["*"], learning_rate=1e-9, epochs=1)
    same = tuning.fit(training(seed=1))["weights"]
    assert all(same[name] == pytest.approx(first[name], abs=1e-6) for name in first)
    for classes in [("af", "normal"), ("normal", "af", "other")]:
        with pytest.warns(UserWarning, match="last layer starts anew"):
            other = replace(tuning, learning_rate=0.03).fit(training(classes, seed=1))["weights"]
        assert all(np.array_equal(other[n], first[n]) == n.startswith("body") for n in first)
    with pytest.raises(afx.UsageError, match=r"body.0.weight is \(4, 2, 5\) there and \(8,"):
        replace(tuning, arguments={"width": 8}).fit(training())


def test_a_pickle_is_never_loaded():
    torch.save(Net(2, 2).state_dict(), "w.pt")
    with pytest.raises(afx.ReadError, match="is a pickle"):
        network(weights="w.pt").fit(training())


class Killed(Exception):
    pass


def test_a_killed_fit_goes_on_from_its_last_epoch_to_the_same_weights(tmp_path, monkeypatch):
    monkeypatch.setattr(resuming, "LEAST_APART_S", 0)
    curves = {"whole": [], "resumed": [], "again": []}

    def fit(name, **options):
        return network().fit(training(log=lambda *point: curves[name].append(point), **options))

    def die(name, value, epoch):
        if epoch == 3:
            raise Killed

    whole, stem = fit("whole")["weights"], tmp_path / "fit"
    with pytest.raises(Killed):
        network().fit(training(log=die, checkpoint=stem))
    for name in ("resumed", "again"):
        with pytest.warns(UserWarning, match="training went on"):
            found = fit(name, checkpoint=stem)["weights"]
        assert all(np.array_equal(found[layer], whole[layer]) for layer in whole)
        assert curves[name] == curves["whole"]


@pytest.mark.slow
def test_a_killed_run_goes_on_from_its_last_fold(run, cache, monkeypatch, store):
    whole, kept = run(*TINY), []
    assert not list(cache.rglob("*.done"))

    def die_in_the_second_fold(*finished):
        if kept:
            raise Killed
        kept.append(resuming.save_fit(*finished))

    with monkeypatch.context() as patch:
        patch.setattr("afx.networks.training.lightning_classifier.save_fit", die_in_the_second_fold)
        with pytest.raises(Killed):
            run(*TINY)
    resumed = afx.run(*TINY, "workers=1")
    assert "training went on" in str(resumed)
    pd.testing.assert_frame_equal(resumed.predictions, whole.predictions)
    assert len(store.get_metric_history(resumed.run_id, "training/fold0.validation_loss")) == 2
    figures = [it.path for it in store.list_artifacts(resumed.run_id, "figures")]
    assert "figures/training.png" in figures


@pytest.mark.slow
def test_pretraining_counts_in_the_check_for_leaks(run, store):
    first = run(*TINY)
    tuning = (*TINY[:3], *TINY[4:], *HELD_OUT, "dataset.seed=1", "test_dataset.subjects=12")
    leaking = run(*tuning, f"classifier.weights=runs:/{first.run_id}")
    assert "LEAKS: the network that it started from was trained on 12 of the 12" in str(leaking)
    assert run(f"model=runs:/{leaking.run_id}", *STRIPS[:2]).leaks

    stored = store.download_artifacts(first.run_id, "model/weights.safetensors")
    safetensors.torch.save_file(safetensors.torch.load_file(stored), "plain.safetensors")
    unknown = run(*tuning, "classifier.weights=plain.safetensors")
    assert ("UNKNOWN TRAINING" in str(unknown), unknown.leaks) == (True, False)

    frozen = ("features=fitted_model", f"features.model=runs:/{first.run_id}")
    table = afx.features("experiment=cosen", *STRIPS, *frozen, "features.embedding=true")
    assert table.filter(like="model_unit_").shape[1] == 8


@pytest.mark.slow
def test_a_module_in_the_working_folder_on_two_leads_and_why_it_erred(run, cli, tmp_path):
    source = """
        from torch import nn

        class Net(nn.Sequential):
            def __init__(self, in_channels, classes, width):
                assert (in_channels, width) == (2, 3)
                super().__init__(
                    nn.Conv1d(in_channels, width, 9, 4), nn.ReLU(), nn.AdaptiveMaxPool1d(1),
                    nn.Flatten(), nn.Linear(width, classes),
                )
    """
    (tmp_path / "my_lab.py").write_text(textwrap.dedent(source))
    own = ("classifier=network", "classifier.target=my_lab.Net", "+classifier.arguments.width=3")
    result = run("experiment=resnet", *STRIPS, "dataset.channels=[I,II]", *own)
    del sys.modules["my_lab"]
    (tmp_path / "my_lab.py").unlink()
    status, _, error = cli("explain", result.run_id, "--html", "why.html", "--no-importance")
    assert (status, "lacks" in error) == (0, False)
    assert "Violet shades" in Path("why.html").read_text()


@pytest.mark.slow
def test_the_class_itself_from_python(run):
    assert run("experiment=resnet", *STRIPS, classifier=Net).counts["records"] == 12


@dataclass
class Tallest:
    """Calls AF by the height of the tallest sample."""

    def fit(self, training):
        return None

    def predict(self, state, table):
        p_af = 1 / (1 + np.exp(-table.column("tallest") / 4))
        return np.column_stack([1 - p_af, p_af])


@dataclass
class Height:
    def extract(self, batch):
        return {"tallest": batch.signal.max(axis=1)}


def test_saliency_points_at_what_the_model_goes_by(run):
    model = run(
        "experiment=resnet", *STRIPS, "each_lead=false", features=Height(), classifier=Tallest()
    ).model
    record = simulated(duration_s=30)
    record.signal[250 * 14 : 250 * 14 + 10] += 8
    found = saliency(model, record, 10, 20, called_af=True)
    assert found.edges_s[found.support.argmax()] == pytest.approx(14, abs=0.11)
    assert np.abs(found.support[np.abs(found.edges_s[:-1] - 14) > 1]).max() < 0.05
