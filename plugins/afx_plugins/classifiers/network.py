import inspect
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from torch import nn

import afx

_FOR_LEADS = ("leads", "n_leads", "num_leads", "in_channels", "input_channels")
_FOR_CLASSES = ("classes", "n_classes", "num_classes")


class Example(nn.Sequential):
    def __init__(self, leads: int, classes: int, width: int = 16) -> None:
        super().__init__(
            *(nn.Conv1d(leads, width, 9, stride=4, padding=4), nn.ReLU()),
            *(nn.Conv1d(width, width, 9, stride=4, padding=4), nn.ReLU()),
            *(nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(width, classes)),
        )


@dataclass(frozen=True, kw_only=True)
class Network(afx.SignalClassifier):
    """Your own `nn.Module`, with no afx code in it: from (batch, leads, samples) to logits.

    If its constructor has an argument named leads, n_leads, num_leads, in_channels or
    input_channels, that is given the number of leads. One named classes, n_classes or num_classes
    is given the number of classes.
    """

    target: str | type[nn.Module] = f"{__name__}.Example"
    """Its class, as `my_lab.Net`. The module is installed, or lies in the working folder."""
    arguments: dict[str, Any] = field(default_factory=dict)
    """For its constructor, as in `+classifier.arguments.width=32`."""

    references = ("paszke2019",)

    @cached_property
    def _definition(self) -> type[nn.Module]:
        return afx.subclass_named(self.target, nn.Module)

    @property
    def wrapped_classes(self) -> list[type]:
        return [self._definition]

    def network(self, inputs: int, classes: int) -> nn.Module:
        if self._definition is Example:
            afx.note("this is afx's example; name your network as in classifier.target=my_lab.Net")
        name, signature = self._definition.__name__, inspect.signature(self._definition)
        sizes = dict.fromkeys(_FOR_LEADS, self.leads(inputs)) | dict.fromkeys(_FOR_CLASSES, classes)
        arguments = {n: size for n, size in sizes.items() if n in signature.parameters}
        arguments |= self.arguments
        try:
            signature.bind(**arguments)
        except TypeError as error:
            raise afx.UsageError(
                f"{name} takes ({', '.join(signature.parameters)}): {error}. Give an argument as "
                "+classifier.arguments.NAME=VALUE"
            ) from None
        try:
            return self._definition(**arguments)
        except Exception as error:  # It is the user's code.
            raise afx.AfxError(f"{name} cannot be built from {arguments}: {error!r}") from error
