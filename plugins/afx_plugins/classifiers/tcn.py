from dataclasses import dataclass
from typing import Annotated

import torch
from pydantic import Field, PositiveInt
from torch import nn

import afx

_FRONT_KERNEL = 7
_KERNEL = 3


@dataclass(frozen=True, kw_only=True)
class Tcn(afx.SequenceLabeller):
    """A temporal convolutional network that labels each step of a series from those round it.

    An optional strided front shortens a raw signal, and residual blocks of dilated convolutions
    follow. It reads one sequence feature. With a continuous one, such as rr_series or
    continuous_waveform, it sees beyond each segment.
    """

    front: tuple[PositiveInt, ...] = ()
    """The channels of each strided convolution. Each halves the length."""
    width: PositiveInt = 32
    """The channels of the residual blocks."""
    dilations: tuple[PositiveInt, ...] = (1, 2, 4, 8, 16, 32)
    """One block for each. Their sum is how many steps, after the front, it sees to either side."""
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of each block's channels that a training stretch does without."""
    flip_polarity: bool = False
    """In training, invert half of the stretches."""

    references = ("paszke2019",)

    @property
    def stride(self) -> int:
        return 1 << len(self.front)

    @property
    def reach(self) -> int:
        in_front = _FRONT_KERNEL // 2 * (self.stride - 1)
        return in_front + _KERNEL // 2 * sum(self.dilations) * self.stride

    def network(self, inputs: int, classes: int) -> nn.Module:
        return _Network(self, inputs, classes)

    def augment(self, inputs: torch.Tensor) -> torch.Tensor:
        return inputs * torch.randn_like(inputs[:, :1, :1]).sign() if self.flip_polarity else inputs


def _rectified(
    inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1
) -> nn.Sequential:
    padding = kernel // 2 * dilation
    convolution = nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation))
    nn.init.kaiming_normal_(convolution.weight, nonlinearity="relu")
    return nn.Sequential(convolution, nn.ReLU(inplace=True))


class _Block(nn.Module):
    """Without batch normalisation: strips and long records come in separate batches, whose
    statistics would tell the network which kind it is reading."""

    def __init__(self, width: int, dilation: int, dropout: float) -> None:
        super().__init__()
        self.spread = _rectified(width, width, _KERNEL, dilation=dilation)
        self.dropout = nn.Dropout2d(dropout)
        self.mix = nn.Conv2d(width, width, 1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        change: torch.Tensor = self.mix(self.dropout(self.spread(x)))
        return x + change


class _Network(nn.Module):
    def __init__(self, options: Tcn, inputs: int, classes: int) -> None:
        super().__init__()
        self.layers = nn.Sequential()
        for outputs in options.front:
            self.layers.append(_rectified(inputs, outputs, _FRONT_KERNEL, stride=2))
            inputs = outputs
        self.layers.append(nn.Conv2d(inputs, options.width, 1))
        self.layers.extend(_Block(options.width, d, options.dropout) for d in options.dilations)
        self.layers.extend([nn.ReLU(), nn.Conv2d(options.width, classes, 1)])

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        # As an image of height 1 the channels stay innermost, which CPUs convolve much faster.
        logits: torch.Tensor = self.layers(x[:, None].permute(0, 3, 1, 2))
        return logits.squeeze(2).transpose(1, 2)
