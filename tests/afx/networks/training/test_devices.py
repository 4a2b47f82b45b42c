"""No GPU is needed: a stand-in has the generator that torch would give one."""

from types import SimpleNamespace

import numpy as np
import pytest
import torch

import afx
from afx.networks.training import resuming
from tests.afx.networks.training.test_signal_networks import Net, network, training


def test_a_checkpoint_brings_back_the_generator_of_a_gpu_too(monkeypatch, tmp_path):
    generator, gpu = torch.Generator(), torch.device("cuda", 1)
    cuda = SimpleNamespace(
        get_rng_state=lambda device: {gpu: generator}[device].get_state(),
        set_rng_state=lambda state, device: {gpu: generator}[device].set_state(state),
    )
    monkeypatch.setattr(torch, "get_device_module", lambda device: cuda)
    checkpoints = resuming.Checkpoints(tmp_path / "fit", np.random.default_rng(0))
    checkpoints.setup(SimpleNamespace(strategy=SimpleNamespace(root_device=gpu)), None, "fit")
    saved = checkpoints.state_dict()
    following = torch.rand(3, generator=generator), torch.rand(3)
    checkpoints.load_state_dict(saved)
    assert torch.equal(torch.rand(3, generator=generator), following[0])
    assert torch.equal(torch.rand(3), following[1])


def test_a_fit_leaves_the_callers_generators_alone(monkeypatch):
    seeded = []
    for name in ("manual_seed", "manual_seed_all"):
        monkeypatch.setattr(torch.cuda, name, seeded.append)
    before, given, classifier = torch.get_rng_state(), training(), network(epochs=1)
    classifier.predict(classifier.fit(given), given.table)
    assert seeded == []
    assert torch.equal(torch.get_rng_state(), before)


def test_predictions_use_the_threads_and_need_no_gpu():
    threads = set()

    class Counting(Net):
        def forward(self, x):
            threads.add(torch.get_num_threads())
            return super().forward(x)

    given, on_cpu = training(), network(epochs=1)
    state = on_cpu.fit(given)
    found = network(target=Counting, threads=2, accelerator="tpu").predict(state, given.table)
    assert found == pytest.approx(on_cpu.predict(state, given.table), abs=1e-6)
    assert threads == {2}


def test_a_missing_gpu_is_told_before_training():
    with pytest.raises(afx.UsageError, match="Lightning refuses"):
        network(accelerator="tpu").fit(training())
