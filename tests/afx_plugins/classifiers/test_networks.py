import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import afx
from afx.pipeline.saving.archive import load_pipeline
from tests.signals import SMALL, extract, simulated, training

torch = pytest.importorskip("torch")


def test_levenberg_marquardt_agrees_with_scipy():
    from afx_plugins.classifiers.levenberg_marquardt import LevenbergMarquardt

    x = np.linspace(0, 4, 60)
    y = 2.5 * np.exp(-1.3 * x) + 0.5 + np.random.default_rng(0).normal(0, 0.05, 60)
    expected = least_squares(
        lambda p: p[0] * np.exp(p[1] * x) + p[2] - y, [1, -0.1, 1], method="lm"
    )
    chunks = list(zip(torch.tensor(x).split(7), torch.tensor(y).split(7), strict=True))
    start = torch.tensor([1.0, -0.1, 1.0]).double()
    solver = LevenbergMarquardt(lambda p, x, y: p[0] * torch.exp(p[1] * x) + p[2] - y, start, 0.1)
    steps = 0
    while steps < 40 and solver.step(sum(map(solver.normal_equations, chunks)), lambda: chunks):
        steps += 1
    assert solver.parameters.numpy() == pytest.approx(expected.x, abs=1e-4)


def test_ann_lm_learns_xor_and_stops_early():
    x = np.random.default_rng(0).uniform(-1, 1, (500, 4))
    logged = []
    rows = training(x, x[:, 0] * x[:, 1] > 0, log=lambda *entry: logged.append(entry))
    ann = afx.create("classifier", "ann_lm", batch_size=200)
    state = ann.fit(rows)
    losses = [value for name, value, _ in logged if name == "loss"]
    assert [weights.shape for weights in state["weights"].values()][::2] == [(10, 4), (2, 10)]
    assert (ann.predict(state, rows.table).argmax(axis=1) == rows.labels).mean() > 0.95
    assert losses == sorted(losses, reverse=True)
    assert len(losses) < 100


def ragged(count=160):
    """Sequences whose class is their level."""
    rng, labels = np.random.default_rng(0), np.arange(count) % 2
    lengths = rng.integers(5, 40, count)
    steps = rng.normal(size=lengths.sum()) + 2 * np.repeat(labels, lengths)
    table = afx.Table.of(
        {"s": afx.Sequences(steps[:, None], lengths.cumsum() - lengths, lengths.cumsum())}
    )
    return afx.Training(table, labels, np.arange(count), ("normal", "af"))


@pytest.mark.parametrize("options", [{"front": [4, 4]}, {"cell": "gru"}, {"readout": "centre"}])
@pytest.mark.slow
def test_the_rnn_learns_and_ignores_padding(options):
    rows = ragged()
    rnn = afx.create(
        "classifier", "rnn", hidden=6, epochs=6, batch_size=16, learning_rate=0.03, **options
    )
    state = rnn.fit(rows)
    together = replace(rnn, batch_size=500).predict(state, rows.table)
    assert (together.argmax(axis=1) == rows.labels).mean() > 0.9
    assert np.allclose(together, replace(rnn, batch_size=1).predict(state, rows.table), atol=1e-5)
    assert np.array_equal(rnn.predict(rnn.fit(rows), rows.table), rnn.predict(state, rows.table))


def test_a_run_logs_curves_and_its_model_reloads(run, store):
    tiny = ("classifier.epochs=2", "classifier.hidden=4", "features.context=8")
    result = run("experiment=rr_rnn", *SMALL, *tiny, "evaluation.folds=2")
    for fold in ("fold0", "fold1", "final"):
        assert len(store.get_metric_history(result.run_id, f"{fold}.validation_loss")) == 2
    loaded = load_pipeline(store.download_artifacts(result.run_id, "model/pipeline.afx"))
    features = afx.create("features", "rr_sequence", context=8)
    table = afx.Table.of(extract(simulated(), features).columns)
    assert loaded.pipeline.classifier.network["hidden"] == 4
    assert loaded.predict(table) == pytest.approx(result.model.predict(table), abs=1e-6)


def test_trainer_options_reach_lightning():
    with pytest.raises(afx.UsageError, match="abacus"):
        afx.create("classifier", "rnn", accelerator="abacus").fit(ragged())


@pytest.mark.slow
def test_without_torch_the_error_says_how_to_install_it():
    program = (
        "import sys, afx.runs.jobs.job; sys.modules['pytorch_lightning'] = None;"
        "from afx.cli.main import main;"
        "sys.exit(main(['run', 'experiment=rr_rnn']))"
    )
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr.count("\n")) == (1, 1)
    assert "afx-ecg[deep]" in ended.stderr
