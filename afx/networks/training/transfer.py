"""Starting a network from earlier weights, and freezing some of them."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import torch
from torch import nn

from afx.data.weights import Weights
from afx.errors import UsageError
from afx.notes import note

_MOST_NAMED = 3


def head_of(network: nn.Module, classes: int) -> tuple[str, nn.Module] | None:
    """The last layer that has an output for each class, with its name."""
    layers = [
        (name, layer)
        for name, layer in network.named_modules()
        if isinstance(weight := getattr(layer, "weight", None), torch.Tensor)
        and weight.ndim >= 2
        and len(weight) == classes
    ]
    return layers[-1] if layers else None


def _head_names(network: nn.Module, classes: int) -> set[str]:
    name, layer = head_of(network, classes) or ("", nn.Module())
    return {f"{name}.{own}".lstrip(".") for own in layer.state_dict()}


def start_from(network: nn.Module, weights: Weights, classes: tuple[str, ...]) -> None:
    """Loads earlier weights into a network.

    The head stays new unless it is for the same classes. All else must fit.
    """
    own, head = network.state_dict(), _head_names(network, len(classes))
    given = {name: torch.tensor(held) for name, held in weights.arrays.items()}
    unfit = {name for name in own if name not in given or given[name].shape != own[name].shape}
    if wrong := [name for name in own if name in unfit - head]:
        raise UsageError(
            "the weights are of another network, or of other leads or features: "
            + "; ".join(_difference(name, own, given) for name in wrong[:_MOST_NAMED])
        )
    is_new = bool(unfit) or weights.classes not in (None, classes)
    if is_new:
        note("the weights are for other classes, so the network's last layer starts anew")
    if unused := sorted(given.keys() - own.keys()):
        note(f"{len(unused)} of the weights have no place in the network, such as {unused[0]}")
    kept = {name: given[name] for name in own if not (is_new and name in head)}
    network.load_state_dict(kept, strict=False)


def _difference(name: str, own: dict[str, torch.Tensor], given: dict[str, torch.Tensor]) -> str:
    if name not in given:
        return f"they lack {name}"
    return f"{name} is {tuple(given[name].shape)} there and {tuple(own[name].shape)} here"


def freeze(network: nn.Module, patterns: Sequence[str], classes: int) -> None:
    """Stops the weights that match the patterns from learning. The head always learns.

    A pattern names a weight or a layer, and `*` stands for any text.
    """
    head = _head_names(network, classes)
    parameters = {name: it for name, it in network.named_parameters() if name not in head}
    for pattern in patterns:
        names = [n for n in parameters if fnmatchcase(n, pattern) or fnmatchcase(n, f"{pattern}.*")]
        if not names:
            layers = ", ".join(dict.fromkeys(name.partition(".")[0] for name in parameters))
            raise UsageError(f"freeze: no weight matches '{pattern}'; the layers are {layers}")
        for name in names:
            parameters[name].requires_grad_(False)
    for layer in network.modules():
        own = list(layer.parameters(recurse=False))
        # Batch normalisation would otherwise go on learning its means from the new data.
        if own and hasattr(layer, "running_mean") and not any(it.requires_grad for it in own):
            layer.eval()
