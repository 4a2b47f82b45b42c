"""A network and its LightningModule as a classifier plugin."""

import logging
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

import numpy as np
import pytorch_lightning as pl
import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pydantic import Field, PositiveInt

from afx.data.arrays import Array
from afx.data.table import Table
from afx.data.training import Training
from afx.deep.batches import Batches, only_sequence
from afx.deep.monitor import Monitor
from afx.errors import AfxError, UsageError, one_line

_VALIDATION_ROWS = 20_000


@dataclass(frozen=True, kw_only=True)
class LightningClassifier(ABC):
    """Subclasses give `network` and `module`. The weights of the best validation epoch are kept."""

    epochs: PositiveInt = 20
    batch_size: PositiveInt = 128
    rows_per_epoch: PositiveInt | None = None
    """Draw this many rows afresh for each epoch; by default all."""
    patience: PositiveInt | None = None
    """Stop after this many epochs without a better validation loss."""
    validation_share: Annotated[float, Field(gt=0, lt=1)] = 0.15
    """Of the training fold's subjects, unless the protocol has a validation part."""
    threads: PositiveInt = 1
    """Fixed rather than tied to `workers`, since it changes how sums are rounded."""
    accelerator: str = "cpu"
    devices: int | str | list[int] = 1
    trainer: dict[str, Any] = field(default_factory=dict)
    """More arguments for Lightning's Trainer, as in `+classifier.trainer.precision=bf16-mixed`."""

    reads_sequences: ClassVar[bool] = False
    """Whether the network is called as (padded sequences, lengths), or on standardised values."""

    @abstractmethod
    def network(self, inputs: int, classes: int) -> torch.nn.Module:
        """A new network from `inputs` values (or channels) to one logit for each class."""

    @abstractmethod
    def module(self, network: torch.nn.Module, training: Training) -> pl.LightningModule:
        """What trains the network on batches of (inputs, labels). It logs `validation_loss`."""

    def fit(self, training: Training) -> dict[str, Any]:
        fitting, validation = training.split(self.validation_share)
        validation = validation.sample(_VALIDATION_ROWS)
        if self.reads_sequences:
            scaling, inputs = None, only_sequence(training.table).channels
        else:
            values = np.ma.masked_invalid(fitting.sample(200_000).table.values)
            deviation = values.std(axis=0).filled(0).astype(np.float32)
            scaling = values.mean(axis=0).filled(0).astype(np.float32), deviation + (deviation == 0)
            inputs = values.shape[1]
        rng = np.random.default_rng(training.seed)
        with _torch_set_up(self.threads, training.seed):
            network = self.network(inputs, len(training.classes))
            monitor = Monitor(network, training.log, self.patience)
            try:
                self._trainer(monitor).fit(
                    self.module(network, fitting),
                    Batches(
                        fitting.table,
                        fitting.labels,
                        self.batch_size,
                        scaling,
                        rng,
                        self.rows_per_epoch,
                    ),
                    Batches(validation.table, validation.labels, self.batch_size, scaling),
                )
            except SystemExit as error:  # How Lightning answers an interrupt.
                raise KeyboardInterrupt("a signal during training") from error
        if not monitor.best_weights:
            raise AfxError(
                "the network's validation loss was never finite; lower its learning rate"
            )
        weights = {name: value.numpy() for name, value in monitor.best_weights.items()}
        return {"weights": weights, "scaling": scaling, "shape": (inputs, len(training.classes))}

    def predict(self, state: dict[str, Any], table: Table) -> Array:
        """Always on the CPU, so that a saved model runs anywhere."""
        probabilities = np.empty((len(table), state["shape"][1]), dtype=np.float32)
        batches = Batches(table, np.arange(len(table)), self.batch_size, state["scaling"])
        with _torch_set_up(self.threads, 0), torch.no_grad():
            network = self.network(*state["shape"]).eval()
            network.load_state_dict({k: torch.tensor(v) for k, v in state["weights"].items()})
            for inputs, rows in batches:
                probabilities[rows.numpy()] = network(*inputs).softmax(dim=1).numpy()
        return probabilities

    def _trainer(self, monitor: Monitor) -> pl.Trainer:
        options: dict[str, Any] = {
            "accelerator": self.accelerator,
            "devices": self.devices,
            "max_epochs": self.epochs,
            "num_sanity_val_steps": 0,
            "logger": False,
            "enable_checkpointing": False,
            "enable_progress_bar": False,
            "enable_model_summary": False,
        }
        try:
            return pl.Trainer(callbacks=[monitor], **(options | self.trainer))
        except (MisconfigurationException, ValueError, TypeError) as error:
            raise UsageError(
                f"Lightning refuses the classifier's options: {one_line(error)}"
            ) from None


@contextmanager
def _torch_set_up(threads: int, seed: int) -> Iterator[None]:
    """Seeded and quiet within the block, and as the caller had it afterwards."""
    logger = logging.getLogger("pytorch_lightning")
    before = torch.get_num_threads(), logger.level
    torch.set_num_threads(threads)
    logger.setLevel(logging.WARNING)
    try:
        with torch.random.fork_rng(devices=[]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning")
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(before[0])
        logger.setLevel(before[1])
