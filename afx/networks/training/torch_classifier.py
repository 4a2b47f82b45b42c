"""Any `nn.Module` as a classifier plugin, trained by AdamW on cross-entropy."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pytorch_lightning as pl
import torch
from pydantic import Field, NonNegativeFloat, PositiveFloat
from pytorch_lightning.utilities.types import OptimizerLRSchedulerConfig
from torch.optim.lr_scheduler import OneCycleLR

from afx.data.training import Training
from afx.networks.training.batches import Inputs
from afx.networks.training.habits import first_rows, usual_signals
from afx.networks.training.lightning_classifier import LightningClassifier
from afx.plugin.options import inherited_option


@dataclass(frozen=True, kw_only=True)
class TorchClassifier(LightningClassifier):
    """A base for classifiers that train any `nn.Module` by AdamW on cross-entropy.

    Subclasses give `network`, and may give `augment`.
    """

    learning_rate: PositiveFloat = 0.003
    """The peak of a one-cycle schedule."""
    fine_tuning_factor: PositiveFloat = 1.0
    """With `weights`, the learning rate is multiplied by this. A high rate undoes pretraining."""
    weight_decay: NonNegativeFloat = 0.01
    class_weighting: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Weigh each class by its rarity to this power: 0 not at all, 1 to equal totals."""

    resumes_epochs = True

    def augment(self, inputs: torch.Tensor) -> torch.Tensor:
        """A random variation of a training batch."""
        return inputs

    def module(self, network: torch.nn.Module, training: Training) -> pl.LightningModule:
        return RowLoss(self, network, torch.nn.CrossEntropyLoss(class_weights(self, training)))

    def _trial_rows(self, fitting: Training) -> Inputs | None:
        if self._layout:
            return usual_signals(fitting, self._layout, self._window(fitting))
        return first_rows(fitting.table, self.reads_sequences)

    @property
    def _peak_rate(self) -> float:
        factor: float = inherited_option(self, TorchClassifier, "fine_tuning_factor")
        return self.learning_rate * (factor if self.pretraining else 1)


def class_weights(options: TorchClassifier, training: Training) -> torch.Tensor:
    counts = np.bincount(training.labels, minlength=len(training.classes)).clip(1)
    return torch.tensor(counts**-options.class_weighting, dtype=torch.float32)


class RowLoss(pl.LightningModule):
    """The module that trains a network which gives one answer for each row."""

    def __init__(self, options: TorchClassifier, network: torch.nn.Module, loss: torch.nn.Module):
        super().__init__()
        self.options, self.network, self.loss = options, network, loss

    def training_step(self, batch: tuple[Inputs, torch.Tensor]) -> torch.Tensor:
        (first, *rest), labels = batch
        loss: torch.Tensor = self.loss(self.network(self.options.augment(first), *rest), labels)
        self.log("loss", loss, on_step=False, on_epoch=True, batch_size=len(labels))
        return loss

    def validation_step(self, batch: tuple[Inputs, torch.Tensor]) -> None:
        inputs, labels = batch
        logits = self.network(*inputs)
        right = (logits.argmax(dim=1) == labels).float().mean()
        metrics = {"validation_loss": self.loss(logits, labels), "validation_accuracy": right}
        self.log_dict(metrics, batch_size=len(labels))

    def configure_optimizers(self) -> OptimizerLRSchedulerConfig:
        return one_cycle(self, self.options)


def one_cycle(module: pl.LightningModule, options: TorchClassifier) -> OptimizerLRSchedulerConfig:
    rate, steps = options._peak_rate, int(module.trainer.estimated_stepping_batches)
    optimiser = torch.optim.AdamW(module.parameters(), rate, weight_decay=options.weight_decay)
    schedule = one_cycle_schedule(optimiser, rate, steps)
    return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


def one_cycle_schedule(optimiser: torch.optim.Optimizer, rate: float, steps: int) -> OneCycleLR:
    # It divides by zero if its warm-up is a single step.
    return OneCycleLR(optimiser, rate, max(steps, 10), pct_start=0.2)
