from dataclasses import dataclass
from typing import Any

import pytorch_lightning as pl
import torch
from pydantic import PositiveFloat, PositiveInt
from torch import nn

import afx
from afx_plugins.classifiers.levenberg_marquardt import Chunk, LevenbergMarquardt


@dataclass(frozen=True, kw_only=True)
class AnnLm(afx.LightningClassifier):
    """A sigmoid layer and a softmax, trained by Levenberg-Marquardt (Paithane et al. 2020).

    With four features and two classes it is their 4-10-2 network. It minimises the squared error
    of the probabilities; an epoch is one step. Their "adaptive rate 0.1" is taken as the first
    damping. Each step costs the square of the number of weights, so it suits few features.
    """

    hidden: PositiveInt = 10
    damping: PositiveFloat = 0.1
    epochs: PositiveInt = 100
    patience: PositiveInt | None = 6
    batch_size: PositiveInt = 4096
    """The rows in each chunk of the normal equations."""

    references = ("paithane2020", "paszke2019")

    def __post_init__(self) -> None:
        if self.rows_per_epoch:
            raise ValueError("rows_per_epoch must be null: each step is judged on all rows")

    def network(self, inputs: int, classes: int) -> nn.Module:
        return nn.Sequential(
            nn.Linear(inputs, self.hidden), nn.Sigmoid(), nn.Linear(self.hidden, classes)
        )

    def module(self, network: nn.Module, training: afx.Training) -> pl.LightningModule:
        return _LeastSquares(network, len(training.classes), self.damping)


class _LeastSquares(pl.LightningModule):
    def __init__(self, network: nn.Module, classes: int, damping: float) -> None:
        super().__init__()
        self.automatic_optimization = False
        self.network, self.classes = network, classes
        start = nn.utils.parameters_to_vector(network.parameters()).detach().double()
        self.solver = LevenbergMarquardt(self._residual, start, damping)
        self.equations: Any = 0

    def configure_optimizers(self) -> None:
        return None

    def on_fit_start(self) -> None:
        # The normal equations need 64 bits, which a Mac's GPU lacks.
        self.solving_on = torch.device("cpu") if self.device.type == "mps" else self.device
        self.solver.parameters = self.solver.parameters.to(self.solving_on)

    def _residual(self, flat: torch.Tensor, x: torch.Tensor, target: torch.Tensor) -> torch.Tensor:
        own = dict(self.network.named_parameters())
        parts = flat.split([value.numel() for value in own.values()])
        weights = {name: part.view_as(own[name]) for name, part in zip(own, parts, strict=True)}
        logits: torch.Tensor = torch.func.functional_call(self.network, weights, (x,))
        return logits.softmax(dim=-1) - target

    def _chunk(self, batch: Any) -> Chunk:
        # Under a lower precision, a step must be judged on the rounded inputs that gave it.
        (values,), labels = self.trainer.precision_plugin.convert_input(batch)
        targets = nn.functional.one_hot(labels, self.classes)
        return values.to(self.solving_on).double(), targets.to(self.solving_on).double()

    def training_step(self, batch: Any, number: int) -> None:
        self.equations = self.equations + self.solver.normal_equations(self._chunk(batch))
        if number + 1 < self.trainer.num_training_batches:
            return
        batches: Any = self.trainer.train_dataloader
        if not self.solver.step(self.equations, lambda: map(self._chunk, batches)):
            self.trainer.should_stop = True
        solved = self.solver.parameters.float().to(self.device)
        nn.utils.vector_to_parameters(solved, self.network.parameters())
        loss = float(self.equations[-1, -1]) / (batches.rows * self.classes)
        self.log_dict({"loss": loss, "damping": self.solver.damping})
        self.equations = 0

    def validation_step(self, batch: Any) -> None:
        errors = self.solver.residuals(self.solver.parameters, self._chunk(batch))
        self.log("validation_loss", errors.square().mean(), batch_size=len(batch[1]))
