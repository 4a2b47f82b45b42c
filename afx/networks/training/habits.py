"""Trying a new network before it is trained, to learn its habits or tell its mistakes plainly."""

import inspect

import numpy as np
import torch

from afx.data.table import Table
from afx.data.training import Training
from afx.errors import AfxError, one_line
from afx.networks.input_spec import NEAR_ZERO
from afx.networks.rows import Batching, Habits, Layout, apply_layout, only_sequence, pad_batch
from afx.networks.training.batches import Inputs

# Far more than the stride of any network, so that its last layer gets another number of values.
_MORE_STEPS = 1000


def first_rows(table: Table, reads_sequences: bool) -> Inputs:
    """Two rows, for a network that reads values, or sequences with their lengths."""
    as_they_are = np.zeros(len(table.names), np.float32), np.ones(len(table.names), np.float32)
    batching = Batching(2, None if reads_sequences else as_they_are)
    inputs, _ = next(batching.batches(table, np.arange(2) % len(table)))
    return tuple(map(torch.from_numpy, inputs))


def usual_signals(fitting: Training, layout: Layout, window: int | None) -> Inputs:
    """Two rows of the real records' median length, which a network for one length must take."""
    column = only_sequence(fitting.table)
    real = column.lengths
    if fitting.is_copy is not None and not fitting.is_copy.all():
        real = real[~fitting.is_copy]
    row = np.argmax(column.lengths == np.quantile(real, 0.5, method="higher"))
    signal = column[int(row)][:window]
    return (torch.from_numpy(apply_layout(pad_batch([signal, -signal]), layout)),)


def fill_lazy_layers(network: torch.nn.Module, rows: Inputs) -> None:
    """Gives layers such as `LazyLinear` their weights. Batch normalisation learns nothing."""
    modes = {layer: layer.training for layer in network.modules()}
    with torch.no_grad():
        network.eval()(*rows)
    for layer, was_training in modes.items():
        layer.training = was_training


def habits_of(spare: torch.nn.Module, rows: Inputs, classes: int, layout: Layout | None) -> Habits:
    """Calls a network on two rows, and on variations of them. The calls may change it."""
    outputs = _require_logits(spare.eval(), rows, classes, layout)
    habits: Habits = {}
    if outputs.grad_fn and outputs.grad_fn.name().startswith("Sigmoid"):
        habits["ends_in"] = "sigmoid"
    elif (outputs >= 0).all() and torch.allclose(outputs.sum(dim=1).float(), torch.ones(1)):
        habits["ends_in"] = "softmax"
    if layout:
        longer = torch.nn.functional.pad(rows[0], (0, rows[0].shape[-1] + _MORE_STEPS))
        if not _answers(spare, (longer,), classes):
            habits["only_steps"] = rows[0].shape[-1]
    lone = tuple(held[:1] for held in rows)
    if not (_answers(spare, lone, classes) and _answers(spare.train(), lone, classes)):
        habits["needs_two_rows"] = True
    return habits


class AsLogits(torch.nn.Module):
    """A wrapper that undoes a network's final softmax or sigmoid, since a loss expects logits."""

    def __init__(self, network: torch.nn.Module, ending: str) -> None:
        super().__init__()
        self.network, self.ending = network, ending

    def forward(self, *inputs: torch.Tensor) -> torch.Tensor:
        found: torch.Tensor = self.network(*inputs).float()
        rest = 1 - found if self.ending == "sigmoid" else torch.ones_like(found)
        return (found + NEAR_ZERO).log() - (rest + NEAR_ZERO).log()


def _answers(network: torch.nn.Module, inputs: Inputs, classes: int) -> bool:
    try:
        return bool(network(*inputs).shape == (len(inputs[0]), classes))
    except Exception:  # It is the user's code.
        return False


def _require_logits(
    network: torch.nn.Module, inputs: Inputs, classes: int, layout: Layout | None
) -> torch.Tensor:
    name, given = type(network).__name__, _describe_inputs(inputs, layout)
    try:
        inspect.signature(network.forward).bind(*inputs)
    except TypeError:
        taken = ", ".join(inspect.signature(network.forward).parameters)
        raise AfxError(f"{name}.forward takes ({taken}), but is called with {given}") from None
    try:
        logits = network(*inputs)
    except Exception as error:  # It is the user's code.
        hint = " If it takes one length only, cut to it by classifier.window_s." if layout else ""
        raise AfxError(f"{name} fails on {given}: {one_line(error)}.{hint}") from error
    wanted = (len(inputs[0]), classes)
    if not isinstance(logits, torch.Tensor) or logits.shape != wanted:
        found = tuple(logits.shape) if isinstance(logits, torch.Tensor) else type(logits).__name__
        raise AfxError(
            f"{name} must return one logit for each class, as (batch, classes) = {wanted}, but "
            f"for {given} it gave {found}"
        )
    return logits


def _describe_inputs(inputs: Inputs, layout: Layout | None) -> str:
    shape = tuple(inputs[0].shape)
    if layout:
        axes = "frequencies, times" if layout["image_height"] else "samples"
        return f"one tensor of (batch, leads, {axes}) = {shape}"
    if len(inputs) == 1:
        return f"one tensor of (batch, features) = {shape}"
    return f"sequences of (batch, steps, channels) = {shape}, and their lengths"
