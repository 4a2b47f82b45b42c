"""Progress, curves and the best weights of one fit.

Lightning's MLFlowLogger would end the job's run when the first fold's fit ends.
"""

import math
from collections.abc import Callable

import pytorch_lightning as pl
import torch

from afx.progress import progress


class Monitor(pl.Callback):
    def __init__(
        self, network: torch.nn.Module, log: Callable[[str, float, int], None], patience: int | None
    ) -> None:
        self.network, self.send, self.patience = network, log, patience
        self.best_loss, self.best_epoch = math.inf, 0
        self.best_weights: dict[str, torch.Tensor] = {}

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self.bar = progress("training", "epoch", total=trainer.max_epochs)

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
        for name, value in metrics.items():
            self.send(name, value, trainer.current_epoch)
        if metrics["validation_loss"] < self.best_loss:
            self.best_loss, self.best_epoch = metrics["validation_loss"], trainer.current_epoch
            weights = self.network.state_dict()
            self.best_weights = {name: value.cpu().clone() for name, value in weights.items()}
        elif self.patience and trainer.current_epoch - self.best_epoch >= self.patience:
            trainer.should_stop = True
        self.bar.set_postfix(validation_loss=metrics["validation_loss"], refresh=False)
        self.bar.update()

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self.bar.close()
