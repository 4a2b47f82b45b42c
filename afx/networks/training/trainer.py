"""Lightning's Trainer, kept to one process that the job, not Lightning, is in charge of."""

import copy
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins.environments.lightning import LightningEnvironment
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.strategies import SingleDeviceStrategy

from afx.errors import AfxError, UsageError, one_line
from afx.networks.training.devices import CPU
from afx.notes import note
from afx.plugin.targets import subclass_named

_QUIET = {
    "num_sanity_val_steps": 0,
    "logger": False,
    "enable_checkpointing": False,
    "enable_progress_bar": False,
    "enable_model_summary": False,
}
_SLURM_MARK = "SLURM_NTASKS"


def make_trainer(options: Mapping[str, Any]) -> pl.Trainer:
    # Left to guess, Lightning takes a job under Slurm, MPI or torchrun for one rank among many.
    alone: dict[str, Any] = {"plugins": [LightningEnvironment()]}
    given = options.get("callbacks") or []
    callbacks = list(map(_callback, given if isinstance(given, list | tuple) else [given]))
    try:
        trainer = pl.Trainer(**{**_QUIET, **alone, **options, "callbacks": callbacks})
    except Exception as error:  # Its checks raise errors of many types.
        raise _refusal(error) from None
    if not isinstance(trainer.strategy, SingleDeviceStrategy):
        raise UsageError(
            "a network trains on one device, since Lightning would start the whole job again for "
            "each further one: set devices=1, and neither strategy nor num_nodes. To use more of "
            "the machine, raise the classifier's threads or run a sweep's jobs side by side"
        )
    if trainer.precision == "bf16-mixed" and _lacks_bf16(trainer.strategy.root_device):
        # Emulated, it makes a convolution some ten times slower, and torch's LSTM fails outright.
        note("this processor has no bf16 arithmetic, so the network is trained in 32 bits")
        return make_trainer({**options, "precision": "32-true"})
    return trainer


def _callback(given: Any) -> pl.Callback:
    """Makes a new callback for one fit. A used one would bring along another fold's best loss."""
    if isinstance(given, pl.Callback):
        return copy.deepcopy(given)
    if not (isinstance(given, Mapping) and "_target_" in given):
        raise UsageError(
            f"trainer.callbacks: {given!r} is no callback; name its class, as in "
            "[{_target_:pytorch_lightning.callbacks.EarlyStopping,monitor:validation_loss}]"
        )
    arguments = dict(given)
    target = arguments.pop("_target_")
    try:
        return subclass_named(target, pl.Callback)(**arguments)
    except (TypeError, ValueError, MisconfigurationException) as error:
        raise UsageError(f"trainer.callbacks: {target}: {one_line(error)}") from None


def add_callbacks(trainer: pl.Trainer, callbacks: list[pl.Callback]) -> None:
    """Adds afx's callbacks after the user's, so that they see what those have done in an epoch."""
    trainer.callbacks += [*callbacks, _KeepSigterm()]  # type: ignore[attr-defined]


def device_at_hand(options: Mapping[str, Any]) -> torch.device:
    """Finds the device that these options train on, or the CPU if this machine lacks it."""
    if options["accelerator"] == CPU.type:
        return CPU
    try:
        chosen = {name: options[name] for name in ("accelerator", "devices")}
        return make_trainer(chosen).strategy.root_device
    except UsageError:
        return CPU


def train(
    trainer: pl.Trainer,
    module: pl.LightningModule,
    drawn: Iterable[object],
    held_out: Iterable[object] | None,
    checkpoint: Path | None,
) -> None:
    try:
        with _hide_slurm():
            trainer.fit(module, drawn, held_out, ckpt_path=checkpoint, weights_only=True)
    except SystemExit as error:
        # Lightning answers an interrupt by exiting. Any other exit, as to requeue, is meant.
        if isinstance(error.__context__, KeyboardInterrupt):
            raise error.__context__ from None
        raise
    except MisconfigurationException as error:
        raise _refusal(error) from None
    except AfxError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise AfxError(f"training the network failed: {one_line(error)}") from error


def _lacks_bf16(device: torch.device) -> bool:
    capabilities = torch.cpu.get_capabilities()
    has_bf16 = any(present for name, present in capabilities.items() if name.endswith("bf16"))
    # Without oneDNN, as on a Mac, torch's convolutions make no use of the processor's bf16.
    return device.type == "cpu" and not (has_bf16 and torch.backends.mkldnn.is_available())


def _refusal(error: Exception) -> UsageError:
    return UsageError(f"Lightning refuses the classifier's options: {one_line(error)}")


@contextmanager
def _hide_slurm() -> Iterator[None]:
    """Hides Slurm from Lightning within the block.

    Otherwise it would start each fold from any `hpc_ckpt_*` in the working folder.
    """
    tasks = os.environ.pop(_SLURM_MARK, None)
    try:
        yield
    finally:
        if tasks is not None:
            os.environ[_SLURM_MARK] = tasks


class _KeepSigterm(pl.Callback):
    """A callback that puts the job's own SIGTERM handler back when training starts.

    Lightning exits on SIGTERM even where the job ignores it, as it does to be requeued.
    """

    def __init__(self) -> None:
        self.handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if self.handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self.handler)
