"""Progress, curves and the best weights of one fit.

Lightning's MLFlowLogger would end the job's run when the first fold's fit ends.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch

from afx.data.arrays import Array
from afx.errors import AfxError, UsageError
from afx.networks.training.resuming import Curves, as_arrays, as_tensors
from afx.progress import progress


class Monitor(pl.Callback):
    """A callback that shows progress, logs curves, keeps the best weights and stops early."""

    def __init__(
        self, network: torch.nn.Module, log: Callable[[str, float, int], None], patience: int | None
    ) -> None:
        self.network, self.send, self.patience = network, log, patience
        self.best_loss, self.best_epoch = math.inf, 0
        self.best_weights: dict[str, Array] = {}
        self.curves: Curves = []
        self.has_trained = False
        self.validated_epoch: int | None = None

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self.has_trained = True
        # Lightning writes -1 for no limit.
        epochs = None if trainer.max_epochs == -1 else trainer.max_epochs
        self.bar = progress("training", "epoch", total=epochs)
        self.bar.update(trainer.current_epoch)

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if trainer.sanity_checking:
            return
        if "validation_loss" not in trainer.callback_metrics:
            raise AfxError("the network logs no validation_loss to choose its weights by")
        self.validated_epoch = trainer.current_epoch
        loss = float(trainer.callback_metrics["validation_loss"])
        if loss < self.best_loss:
            self.best_loss, self.best_epoch = loss, trainer.current_epoch
            self.best_weights = self._weights()
        elif self.patience and trainer.current_epoch - self.best_epoch >= self.patience:
            trainer.should_stop = True

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
        for name, value in metrics.items():
            # Lightning still holds the metrics of an earlier epoch's validation.
            if self.validated_epoch == trainer.current_epoch or not name.startswith("validation"):
                self._record(name, value, trainer.current_epoch)
        self.bar.set_postfix({n: v for n, v in metrics.items() if "loss" in n}, refresh=False)
        self.bar.update()

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self.bar.close()

    def chosen_weights(self, trainer: pl.Trainer) -> dict[str, Array]:
        """Returns the weights of the best validation or, if there was none, the last."""
        if not self.has_trained:
            raise UsageError("the classifier's trainer options leave nothing to train on")
        weights = self._weights() if self.validated_epoch is None else self.best_weights
        if weights and (self.best_weights or all(np.isfinite(w).all() for w in weights.values())):
            return weights
        if trainer.precision == "16-true":
            raise AfxError(
                "the network's loss is not finite, as precision=16-true has too small a range for "
                "its optimiser; use bf16-mixed or bf16-true"
            )
        raise AfxError("the network's loss is not finite; lower its learning rate")

    def _weights(self) -> dict[str, Array]:
        return as_arrays(self.network.state_dict())

    def state_dict(self) -> dict[str, Any]:
        reached = self.best_loss, self.best_epoch, self.validated_epoch
        return {"reached": reached, "best": as_tensors(self.best_weights), "curves": self.curves}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best_loss, self.best_epoch, self.validated_epoch = state_dict["reached"]
        self.best_weights, self.has_trained = as_arrays(state_dict["best"]), True
        for point in state_dict["curves"]:
            self._record(*point)

    def _record(self, name: str, value: float, epoch: int) -> None:
        self.curves.append((name, value, epoch))
        self.send(name, value, epoch)
