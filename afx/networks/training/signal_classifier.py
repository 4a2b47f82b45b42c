"""A network that reads signals or images as PyTorch lays them out, as a classifier plugin."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pytorch_lightning as pl
import torch
from pydantic import Field, PositiveFloat, PositiveInt
from torch.optim import lr_scheduler

from afx.data.training import Training
from afx.errors import UsageError
from afx.networks.rows import Layout
from afx.networks.training.torch_classifier import (
    RowLoss,
    TorchClassifier,
    class_weights,
    one_cycle_schedule,
)
from afx.notes import note
from afx.plugin.options import inherited_option

# The values of the papers that made each of them usual.
_FOCAL_POWER, _SMOOTHING, _MOMENTUM = 2, 0.1, 0.9


@dataclass(frozen=True, kw_only=True)
class SignalClassifier(TorchClassifier):
    """A base for classifiers whose network reads signals or images, channels first.

    Subclasses give `network`, which turns (batch, leads, samples) into (batch, classes) logits.

    In training, rows of like length share a batch and are padded with zeros. A prediction is made
    from the row alone, with no padding.
    """

    epochs: PositiveInt = 10
    batch_size: PositiveInt = 64
    optimiser: Literal["adamw", "adam", "sgd"] = "adamw"
    """`sgd` has a momentum of 0.9."""
    schedule: Literal["one_cycle", "cosine", "constant"] = "one_cycle"
    """Of the learning rate, whose peak is `learning_rate`."""
    loss: Literal["cross_entropy", "smoothed", "focal"] = "cross_entropy"
    """`smoothed` moves a tenth of each label to all classes. `focal` has a power of 2."""
    image_height: Annotated[int, Field(ge=2)] | None = None
    """For images such as scalograms, their number of frequencies. The network then gets (batch,
    leads, frequencies, times)."""
    window_s: PositiveFloat | None = None
    """In training, cut a new random stretch of this many seconds from each longer segment. It suits
    labels that hold throughout a segment, as AF does. Predictions see the whole segment."""

    reads_sequences = True

    def _window(self, training: Training) -> int | None:
        window_s: float | None = inherited_option(self, SignalClassifier, "window_s")
        if not window_s:
            return None
        rates = [training.steps_per_s.get(name) for name in training.table.sequences]
        if not (rates and rates[0]):
            note("`window_s` has no effect, since the rate of the sequences is not known")
            return None
        return max(1, round(window_s * rates[0]))

    @property
    def _layout(self) -> Layout:
        return {"image_height": self.image_height}

    def leads(self, inputs: int) -> int:
        """The size of a batch's second axis, given the `inputs` that `network` is told."""
        if inputs % (self.image_height or 1):
            raise UsageError(
                f"image_height={self.image_height} does not divide {inputs} channels; "
                "set it to the feature's `frequencies`"
            )
        return inputs // (self.image_height or 1)

    def module(self, network: torch.nn.Module, training: Training) -> pl.LightningModule:
        weights = class_weights(self, training)
        smoothing = _SMOOTHING if self.loss == "smoothed" else 0.0
        plain = torch.nn.CrossEntropyLoss(weights, label_smoothing=smoothing)
        return _SignalLoss(self, network, _FocalLoss(weights) if self.loss == "focal" else plain)


class _FocalLoss(torch.nn.Module):
    """The focal loss: cross-entropy in which rows that are already right count for little."""

    weights: torch.Tensor

    def __init__(self, weights: torch.Tensor) -> None:
        super().__init__()
        self.register_buffer("weights", weights)

    def forward(self, logits: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
        surprise = torch.nn.functional.cross_entropy(logits, labels, reduction="none")
        losses: torch.Tensor = (1 - torch.exp(-surprise)) ** _FOCAL_POWER * surprise
        return (self.weights[labels] * losses).sum() / self.weights[labels].sum()


class _SignalLoss(RowLoss):
    """The module that trains a `SignalClassifier`, with its choice of optimiser and schedule."""

    options: SignalClassifier

    def configure_optimizers(self) -> Any:
        options, steps = self.options, int(self.trainer.estimated_stepping_batches)
        rate, decay = options._peak_rate, options.weight_decay
        optimiser: torch.optim.Optimizer
        if options.optimiser == "sgd":
            optimiser = torch.optim.SGD(self.parameters(), rate, _MOMENTUM, weight_decay=decay)
        else:
            adam = torch.optim.AdamW if options.optimiser == "adamw" else torch.optim.Adam
            optimiser = adam(self.parameters(), rate, weight_decay=decay)
        if options.schedule == "constant":
            return optimiser
        schedule: lr_scheduler.LRScheduler
        if options.schedule == "cosine":
            schedule = lr_scheduler.CosineAnnealingLR(optimiser, steps)
        else:
            schedule = one_cycle_schedule(optimiser, rate, steps)
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
