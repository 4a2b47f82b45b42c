"""Starting a network from earlier weights, and freezing some of them."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from itertools import accumulate, islice

import torch
from torch import nn

from afx.data.weights import Weights
from afx.errors import UsageError
from afx.notes import note

Tensors = dict[str, torch.Tensor]

_MOST_NAMED = 3
_OF_ANOTHER = "the weights are of another network, or of other leads or features"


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


def start_from(
    network: nn.Module, weights: Weights, classes: tuple[str, ...], may_lack: bool = False
) -> None:
    """Loads earlier weights into a network.

    The head stays new unless it is for the same classes. All else must fit and, without
    `may_lack`, must be there.
    """
    own, head = network.state_dict(), _head_names(network, len(classes))
    given = {name: torch.tensor(held) for name, held in weights.arrays.items()}
    given = _for_more_leads(_under_layer(given, network) if may_lack else given, network)
    lacking = own.keys() - given.keys()
    unfit = {name for name in own.keys() - lacking if given[name].shape != own[name].shape}
    if wrong := [name for name in own if name in unfit - head]:
        sizes = (
            f"{n} is {tuple(given[n].shape)} there and {tuple(own[n].shape)} here" for n in wrong
        )
        raise UsageError(f"{_OF_ANOTHER}: {'; '.join(islice(sizes, _MOST_NAMED))}")
    if len(lacking) == len(own):
        raise UsageError(f"{_OF_ANOTHER}: they fill none of its layers, {_layers(own)}")
    if lacking - head and not may_lack:
        raise UsageError(
            f"{_OF_ANOTHER}: they lack {_layers(sorted(lacking), list(given))}. To load only the "
            "layers that they have, set classifier.partial_weights=true"
        )
    is_new = bool(unfit or lacking & head) or weights.classes not in (None, classes)
    filled = [name for name in own if name in given and not (is_new and name in head)]
    if may_lack:
        note(_filling(filled, [name for name in own if name not in filled]))
    elif is_new:
        note("the weights are for other classes, so the network's last layer starts anew")
    if unused := sorted(given.keys() - own.keys()):
        note(f"{len(unused)} of the weights have no place in the network, such as {unused[0]}")
    network.load_state_dict({name: given[name] for name in filled}, strict=False)


def _under_layer(given: Tensors, network: nn.Module) -> Tensors:
    """Gives the network's names to weights that were saved from one of its layers alone."""
    if given.keys() & network.state_dict().keys():
        return given
    fitting = [n for n, it in network.named_modules() if it.state_dict().keys() == given.keys()]
    if len(fitting) > 1:
        raise UsageError(
            f"the weights could be those of {' or '.join(fitting[:_MOST_NAMED])}; save them under "
            "the names of the whole network's state_dict"
        )
    return {f"{fitting[0]}.{name}": held for name, held in given.items()} if fitting else given


def _for_more_leads(given: Tensors, network: nn.Module) -> Tensors:
    """Widens a first convolution for one lead with zeros, so that it reads the first lead."""
    name, own = next(iter(network.state_dict().items()), ("", torch.empty(0)))
    first = given.get(name)
    if first is None or own.ndim < 3 or own.shape[1] == 1 or first.shape != own[:, :1].shape:
        return given
    note("the weights are for one lead: they start on the first, and the others start from zero")
    return given | {name: torch.cat([first, torch.zeros_like(own[:, 1:])], dim=1)}


def _filling(filled: list[str], new: list[str]) -> str:
    if not new:
        return "the weights filled all the network's layers"
    return f"the weights filled {_layers(filled, new)}; these start anew: {_layers(new, filled)}"


def _layers(names: Iterable[str], others: Sequence[str] = ()) -> str:
    """Names the largest layers that hold these weights and none of the others."""
    mixed = {layer for name in others for layer in _nesting(name)}
    largest = (next(it for it in _nesting(name) if it not in mixed) for name in names)
    return ", ".join(dict.fromkeys(largest))


def _nesting(name: str) -> list[str]:
    """For `a.b.weight`, these are `a`, `a.b` and `a.b.weight`."""
    return list(accumulate(name.split("."), "{}.{}".format))


def freeze(network: nn.Module, patterns: Sequence[str], classes: int) -> None:
    """Stops the weights that match the patterns from learning. The head always learns.

    A pattern names a weight or a layer, and `*` stands for any text.
    """
    head = _head_names(network, classes)
    parameters = {name: it for name, it in network.named_parameters() if name not in head}
    for pattern in patterns:
        names = [n for n in parameters if fnmatchcase(n, pattern) or fnmatchcase(n, f"{pattern}.*")]
        if not names:
            layers = _layers(parameters)
            raise UsageError(f"freeze: no weight matches '{pattern}'; the layers are {layers}")
        for name in names:
            parameters[name].requires_grad_(False)
    for layer in network.modules():
        own = list(layer.parameters(recurse=False))
        # Batch normalisation would otherwise go on learning its means from the new data.
        if own and hasattr(layer, "running_mean") and not any(it.requires_grad for it in own):
            layer.eval()
