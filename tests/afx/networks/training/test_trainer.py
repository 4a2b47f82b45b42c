import os
import signal
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from pytorch_lightning.callbacks import EarlyStopping

import afx
from afx.notes import collect_notes
from tests.afx.networks.training.test_sequence_labeller import episodes
from tests.afx_plugins.classifiers.test_networks import ragged
from tests.signals import training

VALUES = np.random.default_rng(0).normal(size=(60, 2))
NETWORKS = {
    "ann_lm": ({}, lambda: training(VALUES, VALUES[:, 0] > 0)),
    "rnn": ({"hidden": 2}, lambda: ragged(40)),
    "tcn": ({"width": 2, "dilations": [1], "stretch": 32}, lambda: episodes([110] * 8)),
}


def fitted(name="rnn", log=lambda *entry: None, **options):
    """The probabilities of the training rows."""
    small, rows = NETWORKS[name][0], NETWORKS[name][1]()
    network = afx.create("classifier", name, **{"epochs": 2, **small, **options})
    return network.predict(network.fit(replace(rows, log=log)), rows.table)


@pytest.mark.parametrize("name", NETWORKS)
def test_each_precision_trains_to_about_the_same_network(name):
    usual = fitted(name)
    for precision in ("bf16-true", "bf16-mixed", "64-true"):
        assert fitted(name, trainer={"precision": precision}) == pytest.approx(usual, abs=0.05)


@pytest.mark.parametrize("precision", ["bf16-mixed", "16-mixed"])
def test_mixed_precision_gives_way_to_32_bits_on_a_processor_without_bf16(monkeypatch, precision):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {"avx2": True, "amx_bf16": False})
    with collect_notes() as notes:
        mixed = fitted(trainer={"precision": precision})
    assert np.array_equal(mixed, fitted())
    assert any("trained in 32 bits" in it for it in notes)


def test_mixed_precision_stays_on_a_processor_with_bf16(monkeypatch):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {"avx512_bf16": True})
    assert not np.array_equal(fitted("tcn", trainer={"precision": "bf16-mixed"}), fitted("tcn"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"devices": 2}, "one device"),
        ({"trainer": {"devices": 2}}, "one device"),
        ({"trainer": {"num_nodes": 2}}, "one device"),
        ({"trainer": {"strategy": "ddp_spawn"}}, "one device"),
        ({"trainer": {"precision": "16-true"}}, "use bf16"),
        ({"trainer": {"max_epochs": 0}}, "nothing to train on"),
        ({"trainer": {"val_check_interval": 500}}, "val_check_interval"),
        ({"name": "ann_lm", "trainer": {"gradient_clip_val": 1}}, "gradient clipping"),
        ({"trainer": {"callbacks": ["EarlyStopping"]}}, "is no callback; name its class"),
        ({"trainer": {"callbacks": [{"_target_": "os.system"}]}}, "no subclass of"),
        (
            {"trainer": {"callbacks": [{"_target_": "pytorch_lightning.Callback", "x": 1}]}},
            "Callback",
        ),
    ],
)
def test_options_that_cannot_work_are_explained(options, message):
    with pytest.raises(afx.AfxError, match=message):
        fitted(**options)


def test_slurm_changes_nothing(monkeypatch, tmp_path):
    usual = fitted()
    monkeypatch.setenv("SLURM_NTASKS", "4")
    (tmp_path / "hpc_ckpt_1.ckpt").write_text("another job's")
    assert np.array_equal(fitted(), usual)
    assert os.environ["SLURM_NTASKS"] == "4"


@pytest.mark.parametrize("name", NETWORKS)
def test_only_validated_epochs_have_a_validation_loss(name):
    logged = []
    fitted(name, lambda *it: logged.append(it), epochs=3, trainer={"check_val_every_n_epoch": 2})
    assert [epoch for key, _, epoch in logged if key == "validation_loss"] == [1]


def test_a_network_that_was_never_validated_says_so():
    with collect_notes() as notes:
        fitted(trainer={"check_val_every_n_epoch": 9})
    assert notes == ["'rnn' was never validated, so its last weights are kept"]


def test_training_leaves_signals_and_exits_to_the_job():
    heard = []
    before = signal.signal(signal.SIGTERM, lambda *_: heard.append(1))
    try:
        assert np.array_equal(fitted(log=lambda *_: signal.raise_signal(signal.SIGTERM)), fitted())
    finally:
        signal.signal(signal.SIGTERM, before)
    assert heard
    with pytest.raises(SystemExit, match="144"):
        fitted(log=lambda *_: sys.exit(144))


def test_an_interrupt_keeps_its_cause():
    def interrupt(*entry):
        raise KeyboardInterrupt("SIGTERM")

    with pytest.raises(KeyboardInterrupt, match="SIGTERM"):
        fitted(log=interrupt)


STOPPING = {"monitor": "validation_loss", "patience": 1, "min_delta": 99}


@pytest.mark.parametrize(
    "callback",
    [
        EarlyStopping(**STOPPING),
        {"_target_": "pytorch_lightning.callbacks.EarlyStopping", **STOPPING},
    ],
)
def test_each_fit_gets_a_new_callback(callback):
    for _ in range(2):
        logged = []
        fitted(
            log=lambda *it, to=logged: to.append(it), epochs=9, trainer={"callbacks": [callback]}
        )
        assert [epoch for key, _, epoch in logged if key == "validation_loss"] == [0, 1]
