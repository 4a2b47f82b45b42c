"""A network that reads minutes of a series and labels each step, as a classifier plugin."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
import pytorch_lightning as pl
import torch
from pydantic import Field, PositiveInt
from pytorch_lightning.utilities.types import OptimizerLRSchedulerConfig

from afx.data.arrays import Array
from afx.data.training import Training
from afx.networks.series import require_step_logits
from afx.networks.training.state import NetworkState
from afx.networks.training.stretches import (
    LabelledSeries,
    StretchBatch,
    StretchBatches,
    class_shares,
)
from afx.networks.training.torch_classifier import TorchClassifier, one_cycle

# Validation has no backward pass, so half as many stretches add about a sixth to an epoch.
_VALIDATION_RATIO = 0.5


@dataclass(frozen=True, kw_only=True)
class SequenceLabeller(TorchClassifier):
    """A base for classifiers whose network labels each step of a long series.

    Subclasses give `network` and `reach`, and may give `stride` and `augment`.

    The network turns (batch, steps, channels) into (batch, steps / stride, classes), and `steps` is
    always a multiple of the stride. A row's logits are the mean over its own steps.
    """

    stretch: PositiveInt = 512
    """The input steps of each stretch that is drawn for training."""
    stretches_per_epoch: PositiveInt | None = None
    """By default, as many as hold the training rows once."""
    length_power: Annotated[float, Field(ge=0, le=1)] = 0.5
    """Draw each subject by its labelled length to this power: 0 all alike, 1 by length."""
    batch_size: PositiveInt = 32
    """Stretches in each step of training."""
    rows_per_epoch: None = field(default=None, init=False)

    reads_sequences = True

    @property
    @abstractmethod
    def reach(self) -> int:
        """How many input steps to either side bear on an output step."""

    @property
    def stride(self) -> int:
        """Input steps for each output step."""
        return 1

    def module(self, network: torch.nn.Module, training: Training) -> pl.LightningModule:
        """Returns the module that trains the network on `StretchBatch`es."""
        return _StepLoss(self, network, class_shares(training, self.length_power))

    def _fit_one(self, training: Training) -> NetworkState:
        fitting, validation = self._split(training)
        series = LabelledSeries(fitting, self.length_power)
        count = self.stretches_per_epoch or series.count(self.stretch)
        rng = np.random.default_rng(training.seed)
        drawn, held_out = self._batches(series, count, rng), None
        if validation is not None:
            others = LabelledSeries(validation, self.length_power)
            count = min(others.count(self.stretch), round(count * _VALIDATION_RATIO))
            held_out = self._batches(others, max(count, self.batch_size), training.seed)
        prior = class_shares(fitting, self.length_power)
        shape = series.column.channels, len(training.classes)
        weights = self._train(shape, {}, fitting, drawn, held_out, rng)
        return {
            "weights": weights,
            "scaling": None,
            "shape": shape,
            "steps": self.stretch,
            "labelling": {"stride": self.stride, "reach": self.reach, "prior": prior},
        }

    def _trial_rows(self, fitting: Training) -> None:
        """Gives none, since the loss checks the shape of each batch's logits."""

    def _batches(
        self, series: LabelledSeries, count: int, seed: np.random.Generator | int
    ) -> StretchBatches:
        return StretchBatches(series, count, self.stretch, self.batch_size, self.stride, seed)


class _StepLoss(pl.LightningModule):
    """The module that trains a sequence labeller, by cross-entropy on each row's mean logits."""

    class_weights: torch.Tensor

    def __init__(self, options: SequenceLabeller, network: torch.nn.Module, prior: Array) -> None:
        super().__init__()
        self.options, self.network = options, network
        weights = np.where(prior > 0, prior, 1) ** -options.class_weighting
        self.register_buffer("class_weights", torch.tensor(weights / (weights @ prior)).float())

    def _evaluate(self, steps: torch.Tensor, batch: StretchBatch) -> tuple[torch.Tensor, ...]:
        """The loss and the accuracy of the average stretch."""
        each = self.network(steps)
        require_step_logits(tuple(each.shape), tuple(steps.shape), self.options.stride)
        totals = torch.nn.functional.pad(each.float().cumsum(dim=1), (0, 0, 1, 0))
        sums = totals[batch.stretch, batch.stop] - totals[batch.stretch, batch.first]
        logits = sums / (batch.stop - batch.first)[:, None]
        losses = torch.nn.functional.cross_entropy(
            logits, batch.labels, self.class_weights.float(), reduction="none"
        )
        shares = batch.weights / len(steps)
        return (shares * losses).sum(), (shares * (logits.argmax(dim=1) == batch.labels)).sum()

    def training_step(self, batch: StretchBatch) -> torch.Tensor:
        loss, _ = self._evaluate(self.options.augment(batch.steps), batch)
        self.log("loss", loss, on_step=False, on_epoch=True, batch_size=len(batch.steps))
        return loss

    def validation_step(self, batch: StretchBatch) -> None:
        loss, accuracy = self._evaluate(batch.steps, batch)
        metrics = {"validation_loss": loss, "validation_accuracy": accuracy}
        self.log_dict(metrics, batch_size=len(batch.steps))

    def configure_optimizers(self) -> OptimizerLRSchedulerConfig:
        return one_cycle(self, self.options)
