"""Keeping a fit's progress on disk, so that a killed run goes on where it was."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch

from afx.data.arrays import Array
from afx.errors import AfxError
from afx.files import atomic_write
from afx.networks.training.devices import random_states, set_random_states

Curves = list[tuple[str, float, int]]
"""Each (name, value, epoch) that was logged."""

# Writing a checkpoint takes some 30 ms, which would rule the time of very short epochs.
LEAST_APART_S = 1.0
# A cache that is full or read-only must not end the training. torch raises RuntimeError for it.
_OF_A_FULL_CACHE = (AfxError, RuntimeError)


class Checkpoints(pl.Callback):
    """A callback that saves Lightning's state and the random generators' after an epoch."""

    def __init__(self, stem: Path, rng: np.random.Generator) -> None:
        self.path, self.rng = stem.with_suffix(".epoch"), rng
        self.saved_s = time.monotonic()

    def latest(self) -> Path | None:
        return self.path if _try_load(self.path) else None

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        self.device = trainer.strategy.root_device

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if time.monotonic() - self.saved_s >= LEAST_APART_S and not trainer.should_stop:
            with suppress(*_OF_A_FULL_CACHE), atomic_write(self.path) as partial:
                trainer.save_checkpoint(partial, weights_only=False)
            self.saved_s = time.monotonic()

    def state_dict(self) -> dict[str, Any]:
        numpy = json.dumps(self.rng.bit_generator.state)
        return {"numpy": numpy, "torch": random_states(self.device)}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.rng.bit_generator.state = json.loads(state_dict["numpy"])
        set_random_states(state_dict["torch"], self.device)


def save_fit(stem: Path, weights: dict[str, Array], curves: Curves) -> None:
    with suppress(*_OF_A_FULL_CACHE), atomic_write(stem.with_suffix(".done")) as partial:
        torch.save({"weights": as_tensors(weights), "curves": curves}, partial)
        stem.with_suffix(".epoch").unlink(missing_ok=True)


def load_fit(stem: Path, log: Callable[[str, float, int], None]) -> dict[str, Array] | None:
    """Loads this fit's weights if an earlier run finished it, and logs its curves again."""
    if not (saved := _try_load(stem.with_suffix(".done"))):
        return None
    for point in saved["curves"]:
        log(*point)
    return as_arrays(saved["weights"])


def as_tensors(weights: dict[str, Array]) -> dict[str, torch.Tensor]:
    return {name: torch.tensor(held) for name, held in weights.items()}


def as_arrays(weights: dict[str, torch.Tensor]) -> dict[str, Array]:
    """Copies tensors to arrays. NumPy has no bfloat16, which float32 holds exactly."""
    return {
        name: (held.float() if held.dtype == torch.bfloat16 else held).cpu().numpy().copy()
        for name, held in weights.items()
    }


def _try_load(path: Path) -> dict[str, Any] | None:
    try:
        return dict(torch.load(path, map_location="cpu", weights_only=True))
    except Exception:  # Whatever is wrong with it, the fit can be done again.
        return None
