"""Training a network, beside a plain PyTorch loop."""

import time

import numpy as np

import afx
from tests.benchmarks.scale import measured

ROWS, SAMPLES, WINDOW, FS, EPOCHS = 2000, 2000, 1000, 100, 3
RECIPE = {"window_s": WINDOW / FS, "flip_polarity": True, "channels_last": True}


def epoch():
    for leads, title in ((1, "one lead"), (12, "12 leads")):
        signals = np.random.default_rng(0).normal(size=(ROWS, leads, SAMPLES)).astype(np.float32)
        labels = np.arange(ROWS) % 2
        resnet = afx.create("classifier", "resnet", epochs=EPOCHS + 1, validation_share=0, **RECIPE)
        ratio = _own_epoch_s(resnet, signals, labels) / _plain_epoch_s(resnet, signals, labels)
        yield f"An epoch of `resnet` on {title}", f"{ratio:.2f} times a plain loop", "at most 1.25"


def _own_epoch_s(resnet, signals, labels):
    ends_s, starts = [], SAMPLES * np.arange(ROWS)

    def log(name, value, step):
        ends_s.append(time.perf_counter())

    steps = signals.transpose(0, 2, 1).reshape(ROWS * SAMPLES, -1)
    table = afx.Table.of({"waveform": afx.Sequences(steps, starts, starts + SAMPLES)})
    subjects, classes = np.arange(ROWS), ("rest", "af")
    resnet.fit(
        afx.Training(table, labels, subjects, classes, log=log, steps_per_s={"waveform": FS})
    )
    return np.median(np.diff(ends_s))


def _plain_epoch_s(resnet, signals, labels):
    import torch

    torch.set_num_threads(resnet.threads)
    network, taken_s = resnet.network(signals.shape[1], 2), []
    optimiser = torch.optim.AdamW(network.parameters())
    windows, targets = torch.from_numpy(signals).unfold(2, WINDOW, 1), torch.from_numpy(labels)
    for _ in range(EPOCHS):
        began = time.perf_counter()
        for rows in torch.randperm(ROWS).split(resnet.batch_size):
            inputs = resnet.augment(windows[rows, :, torch.randint(windows.shape[2], rows.shape)])
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(network(inputs), targets[rows]).backward()
            optimiser.step()
        taken_s.append(time.perf_counter() - began)
    return np.median(taken_s)


def training_memory():
    work = ("experiment=resnet", "dataset.channels=all", "dataset.duration_s=600")
    # Few copies, so that `augment.most_hours` does not hold back the larger dataset.
    work += ("augment.copies=0.25", "augment.by_label=null")
    few, many = (measured("train", *work, f"dataset.subjects={n}")[1] for n in (40, 400))
    yield "Training on ten times the data", f"{many / few:.2f} times the memory", "flat"


ALL = (epoch, training_memory)
