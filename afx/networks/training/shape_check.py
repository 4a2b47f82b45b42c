"""Calling a new network once, to tell a wrong shape or signature in its author's terms."""

import inspect

import torch

from afx.errors import AfxError, one_line
from afx.networks.rows import Layout
from afx.networks.training.batches import Inputs


def require_logits(
    network: torch.nn.Module, inputs: Inputs, classes: int, layout: Layout | None
) -> None:
    name, given = type(network).__name__, _describe_inputs(inputs, layout)
    try:
        inspect.signature(network.forward).bind(*inputs)
    except TypeError:
        taken = ", ".join(inspect.signature(network.forward).parameters)
        raise AfxError(f"{name}.forward takes ({taken}), but is called with {given}") from None
    logits = _call_network(network, inputs, f"{name} fails on {given}")
    wanted = (len(inputs[0]), classes)
    if not isinstance(logits, torch.Tensor) or logits.shape != wanted:
        found = tuple(logits.shape) if isinstance(logits, torch.Tensor) else type(logits).__name__
        raise AfxError(
            f"{name} must return one logit for each class, as (batch, classes) = {wanted}, but "
            f"for {given} it gave {found}"
        )


def _call_network(network: torch.nn.Module, inputs: Inputs, on_failure: str) -> object:
    """Calls the network and leaves no mark: batch normalisation learns nothing, modes stay."""
    modes = {layer: layer.training for layer in network.modules()}
    try:
        with torch.no_grad():
            return network.eval()(*inputs)
    except Exception as error:  # It is the user's code.
        raise AfxError(f"{on_failure}: {one_line(error)}") from error
    finally:
        for layer, was_training in modes.items():
            layer.training = was_training


def _describe_inputs(inputs: Inputs, layout: Layout | None) -> str:
    shape = tuple(inputs[0].shape)
    if layout:
        axes = "frequencies, times" if layout["image_height"] else "samples"
        return f"one tensor of (batch, leads, {axes}) = {shape}"
    if len(inputs) == 1:
        return f"one tensor of (batch, features) = {shape}"
    return f"sequences of (batch, steps, channels) = {shape}, and their lengths"
