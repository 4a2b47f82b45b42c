"""Training a network, beside a plain PyTorch loop."""

import time

import numpy as np

import afx
from tests.benchmarks.scale import measured

ROWS, SAMPLES, LEADS, EPOCHS = 4000, 1000, 12, 3


def epoch():
    import torch

    signals = np.random.default_rng(0).normal(size=(ROWS, LEADS, SAMPLES)).astype(np.float32)
    labels, starts = np.arange(ROWS) % 2, SAMPLES * np.arange(ROWS)
    steps = afx.Sequences(signals.transpose(0, 2, 1).reshape(-1, LEADS), starts, starts + SAMPLES)
    ends_s = []

    def log(name, value, step):
        ends_s.append(time.perf_counter())

    resnet = afx.create("classifier", "resnet", epochs=EPOCHS + 1, validation_share=0)
    table, classes = afx.Table.of({"waveform": steps}), ("rest", "af")
    resnet.fit(afx.Training(table, labels, np.arange(ROWS), classes, log=log))

    torch.set_num_threads(resnet.threads)
    network, plain_s = resnet.network(LEADS, 2), []
    optimiser = torch.optim.AdamW(network.parameters())
    inputs, targets = torch.from_numpy(signals), torch.from_numpy(labels)
    for _ in range(EPOCHS):
        began = time.perf_counter()
        for rows in torch.randperm(ROWS).split(resnet.batch_size):
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(network(inputs[rows]), targets[rows]).backward()
            optimiser.step()
        plain_s.append(time.perf_counter() - began)
    ratio = np.median(np.diff(ends_s)) / np.median(plain_s)
    yield "An epoch of `resnet` on 12 leads", f"{ratio:.2f} times a plain loop", "at most 1.25"


def training_memory():
    work = ("experiment=resnet", "dataset.channels=all", "dataset.duration_s=600")
    few, many = (measured("train", *work, f"dataset.subjects={n}")[1] for n in (40, 400))
    yield "Training on ten times the data", f"{many / few:.2f} times the memory", "flat"


ALL = (epoch, training_memory)
