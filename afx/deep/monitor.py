"""Progress, curves and the best weights of one fit.

Lightning's MLFlowLogger would end the job's run when the first fold's fit ends.
"""

import math
from collections.abc import Callable

import numpy as np
import pytorch_lightning as pl
import torch

from afx.data.arrays import Array
from afx.progress import progress


class Monitor(pl.Callback):
    def __init__(
        self, network: torch.nn.Module, log: Callable[[str, float, int], None], patience: int | None
    ) -> None:
        self.network, self.send, self.patience = network, log, patience
        self.best_loss, self.best_epoch = math.inf, 0
        self.best_weights: dict[str, Array] = {}

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self.bar = progress("training", "epoch", total=trainer.max_epochs)

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
        for name, value in metrics.items():
            self.send(name, value, trainer.current_epoch)
        if trainer.val_dataloaders is None:
            self._keep_last()
        else:
            self._keep_best(trainer, metrics["validation_loss"])
        self.bar.set_postfix({n: v for n, v in metrics.items() if "loss" in n}, refresh=False)
        self.bar.update()

    def _keep_last(self) -> None:
        weights = self._weights()
        self.best_weights = weights if all(np.isfinite(w).all() for w in weights.values()) else {}

    def _keep_best(self, trainer: pl.Trainer, loss: float) -> None:
        if loss < self.best_loss:
            self.best_loss, self.best_epoch = loss, trainer.current_epoch
            self.best_weights = self._weights()
        elif self.patience and trainer.current_epoch - self.best_epoch >= self.patience:
            trainer.should_stop = True

    def _weights(self) -> dict[str, Array]:
        return {name: held.cpu().numpy().copy() for name, held in self.network.state_dict().items()}

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self.bar.close()
