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
from afx.networks.training.transfer import start_from
from afx.networks.weights import SHIPPED_WEIGHTS, find_weights, write_weights
from afx.notes import collect_notes
from afx.runs.config.compose import compose
from afx.runs.explanation.saliency import saliency
from tests.signals import extract, simulated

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
    return afx.Training(table, labels, np.arange(rows), classes, steps_per_s={"x": 10}, **options)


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
        ({"target": "os.system"}, "no subclass of torch's Module"),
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


def test_the_factor_lowers_the_rate_only_from_earlier_weights():
    def fitted(**options):
        return network(epochs=1, **options).fit(training())["weights"]["body.0.weight"]

    assert np.array_equal(fitted(fine_tuning_factor=0.5), fitted())
    write_weights(Weights(resuming.as_arrays(Net(2, 2).state_dict())), Path("w.safetensors"))
    halved = fitted(weights="w.safetensors", fine_tuning_factor=0.5)
    assert np.array_equal(halved, fitted(weights="w.safetensors", learning_rate=0.015))


def started_from(arrays, **options):
    """The weights with which a network of two leads starts from these, and the notes on that."""
    write_weights(Weights(arrays), Path("w.safetensors"))
    still = {"weights": "w.safetensors", "learning_rate": 1e-12, "epochs": 1, "freeze": ["*"]}
    with collect_notes() as notes:
        return network(**still, **options).fit(training())["weights"], notes


@pytest.mark.parametrize("prefix", ["body.", ""])
def test_an_encoder_alone_loads_on_request_and_the_layers_are_named(prefix):
    body = resuming.as_arrays(Net(2, 2).body.state_dict())
    found, notes = started_from({prefix + n: it for n, it in body.items()}, partial_weights=True)
    assert all(np.array_equal(found[f"body.{name}"], body[name]) for name in body)
    assert notes == ["the weights filled body; these start anew: head"]


def test_weights_that_lack_layers_are_refused_unless_that_is_asked_for():
    first = {f"body.0.{n}": it.numpy() for n, it in Net(2, 2).body[0].state_dict().items()}
    with pytest.raises(afx.UsageError, match=r"they lack body\.1, head.*partial_weights=true"):
        started_from(first)
    assert (
        "filled body.0; these start anew: body.1, head"
        in started_from(first, partial_weights=True)[1][0]
    )
    with pytest.raises(afx.UsageError, match="they fill none of its layers, body, head"):
        started_from({"stem": np.ones(2)}, partial_weights=True)
    with pytest.raises(afx.UsageError, match=r"could be those of body\.0 or head\.1"):
        started_from({"weight": np.ones(2), "bias": np.ones(2)}, partial_weights=True)


def test_a_network_of_two_leads_starts_as_the_one_for_a_single_lead_on_the_first():
    single, double, signals = Net(1, 2).eval(), Net(2, 2).eval(), torch.randn(3, 2, 30)
    found, notes = started_from(resuming.as_arrays(single.state_dict()))
    double.load_state_dict(resuming.as_tensors(found))
    assert torch.allclose(double(signals), single(signals[:, :1]), atol=1e-6)
    assert "the weights are for one lead" in notes[0]


def test_a_pickle_is_never_loaded():
    torch.save(Net(2, 2).state_dict(), "w.pt")
    with pytest.raises(afx.ReadError, match="is a pickle"):
        network(weights="w.pt").fit(training())


def test_resnet_on_images_of_two_leads_trains_as_on_the_first_alone():
    resnet = afx.create("classifier", "resnet", image_height=24, widths=[8, 8], kernel=3, dropout=0)
    single, double, images = (
        resnet.network(24, 2),
        resnet.network(48, 2),
        torch.randn(16, 2, 24, 250),
    )
    with pytest.warns(UserWarning, match="for one lead"):
        start_from(double, Weights(resuming.as_arrays(single.state_dict())), ("rest", "af"))
    single(images[:, :1]).square().sum().backward()
    double(images).square().sum().backward()
    for one, other in zip(single.blocks.parameters(), double.blocks.parameters(), strict=True):
        assert (one.grad - other.grad).norm() < 0.01 * one.grad.norm()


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
    call = (*TINY, "classifier.validation_share=0.15")
    whole, kept = run(*call), []
    assert not list(cache.rglob("*.done"))

    def die_in_the_second_fold(*finished):
        if kept:
            raise Killed
        kept.append(resuming.save_fit(*finished))

    with monkeypatch.context() as patch:
        patch.setattr("afx.networks.training.lightning_classifier.save_fit", die_in_the_second_fold)
        with pytest.raises(Killed):
            run(*call)
    resumed = afx.run(*call, "workers=1")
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
    typed = ("classifier.epochs=1", "+classifier.trainer.gradient_clip_val=1")
    result = run("experiment=resnet", *STRIPS, *typed, classifier=Net)
    options = afx.describe(result.model.pipeline.classifier)
    assert (result.counts["records"], options["epochs"], options["window_s"]) == (12, 1, 10)
    assert options["trainer"] == {"gradient_clip_val": 1}


def test_a_module_is_trained_as_the_experiments_network_is():
    own = compose(["experiment=resnet", "classifier=network", "classifier.epochs=3"])["classifier"]
    assert (own["window_s"], own["validation_share"], own["epochs"]) == (10, 0, 3)
    assert (
        compose(["experiment=scalogram_cnn", "classifier=network"])["classifier"]["image_height"]
        is None
    )
    assert compose(["experiment=resnet", "classifier=rnn"])["classifier"]["validation_share"] > 0
    added = compose(["experiment=resnet", "+classifier.trainer.precision=32"])
    assert added["classifier"]["trainer"] == {"precision": 32}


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


def test_an_ensemble_is_the_mean_of_its_seeds_and_is_saved_as_one(tmp_path):
    given, one, three = training(), network(epochs=1), network(epochs=1, ensemble=3)
    each = [one.predict(one.fit(given.reseeded(n)), given.table) for n in range(3)]
    assert np.abs(each[1] - each[0]).max() > 0.01
    state = three.fit(replace(given, checkpoint=tmp_path / "fit"))
    assert three.predict(state, given.table) == pytest.approx(np.mean(each, axis=0), abs=1e-6)
    saved, graphs = three.export(state)
    assert saved.predict(graphs, given.table) == pytest.approx(np.mean(each, axis=0), abs=1e-5)
    assert saved.embed(graphs, given.table).shape == (64, 3 * 4)


def test_two_members_of_a_stack_that_are_one_network_get_two_seeds():
    given, own = training(), {"plugin": "network", "target": Net, "epochs": 1}
    stack = afx.create("classifier", "stack", members=["a", "b"], options={"a": own, "b": own})
    first, second = (it["weights"]["body.0.weight"] for it in stack.fit(given)["members"])
    assert np.abs(first - second).max() > 0.1
    assert np.array_equal(first, stack.inner_plugins[0].fit(given)["weights"]["body.0.weight"])


def test_the_shipped_weights_fit_resnet_and_know_their_people():
    assert SHIPPED_WEIGHTS.stat().st_size < 2_000_000
    weights, resnet = find_weights("shipped"), afx.create("classifier", "resnet").network(1, 2)
    resnet.load_state_dict(resuming.as_tensors(weights.arrays))
    assert weights.people.include(
        [["mitdb/100"], ["cinc2017/A00001"], ["afdb/04015"]]
    ).tolist() == [
        True,
        True,
        False,
    ]
    rhythms = [simulated(kind, duration_s=10, fs=100, seed=n) for n in range(5) for kind in (0, 1)]
    signals = [extract(record, "waveform").columns["waveform"].values.T for record in rhythms]
    calls = resnet.eval()(torch.tensor(np.stack(signals), dtype=torch.float32)).argmax(dim=1)
    assert [weights.classes[call] for call in calls] == ["rest", "af"] * 5
