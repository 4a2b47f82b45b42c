from dataclasses import dataclass
from typing import Annotated

import torch
from pydantic import Field, PositiveInt
from torch import nn

import afx


@dataclass(frozen=True, kw_only=True)
class Resnet(afx.SignalClassifier):
    """A residual network on the waveform of any number of leads, or on their images.

    After Hannun et al. (2019) and Ribeiro et al. (2020), but small enough for a processor. Each
    block has two convolutions with batch normalisation, halves the length, and is bypassed by a
    skip connection. The mean and the maximum over time enter the last layer, so a segment may have
    any length. With `image_height` the convolutions are 2-D, and halve the height too.
    """

    widths: Annotated[tuple[PositiveInt, ...], Field(min_length=1)] = (16, 24, 32, 48, 64, 64)
    """The channels of each block."""
    kernel: PositiveInt = 7
    """The length of each convolution, and for images its height too. It must be odd."""
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0.2
    """Before the last layer."""
    flip_polarity: bool = False
    """In training, invert half of the rows. It suits hand-held strips."""
    channels_last: bool = False
    """Store the weights with their channels innermost. One lead then trains in two thirds of the
    time, and sums are rounded in another order."""

    references = ("hannun2019", "ribeiro2020", "paszke2019")

    def __post_init__(self) -> None:
        if self.kernel % 2 == 0:
            raise ValueError("kernel must be odd")

    def network(self, inputs: int, classes: int) -> nn.Module:
        network = _Network(self, self.leads(inputs), classes)
        if self.channels_last:
            network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        return network

    def augment(self, inputs: torch.Tensor) -> torch.Tensor:
        if not self.flip_polarity or self.image_height:
            return inputs
        return inputs * torch.randn_like(inputs[:, :1, :1]).sign()


def _normalised(inputs: int, outputs: int, kernel: tuple[int, int], stride: int) -> nn.Sequential:
    padding = kernel[0] // 2, kernel[1] // 2
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False), nn.BatchNorm2d(outputs)
    )


class _Block(nn.Module):
    def __init__(self, inputs: int, outputs: int, kernel: tuple[int, int]) -> None:
        super().__init__()
        self.first = _normalised(inputs, outputs, kernel, stride=2)
        self.second = _normalised(outputs, outputs, kernel, stride=1)
        self.skip = _normalised(inputs, outputs, (1, 1), stride=2)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return torch.relu(self.second(torch.relu(self.first(x))) + self._bypass(x))

    def _bypass(self, x: torch.Tensor) -> torch.Tensor:
        if not (torch.is_grad_enabled() and x.shape[2] > 1 and x.stride(1) == 1):
            return torch.as_tensor(self.skip(x))
        # Torch corrupts memory in the gradient of a strided 1x1 convolution, if an image has few
        # channels and they are innermost. Leaving out every other row and column comes to the same.
        thinned = nn.functional.conv2d(x[:, :, ::2, ::2], self.skip.get_parameter("0.weight"))
        return torch.as_tensor(self.skip[1](thinned))


class _Network(nn.Module):
    def __init__(self, options: Resnet, leads: int, classes: int) -> None:
        super().__init__()
        kernel, widths = (
            (options.kernel if options.image_height else 1, options.kernel),
            options.widths,
        )
        self.stem = nn.Sequential(_normalised(leads, widths[0], kernel, stride=1), nn.ReLU())
        inputs = (widths[0], *widths[:-1])
        self.blocks = nn.Sequential(*map(_Block, inputs, widths, [kernel] * len(widths)))
        self.dropout = nn.Dropout(options.dropout)
        self.head = nn.Linear(2 * widths[-1], classes)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        # A signal is an image of height 1. With the channels innermost, CPUs convolve much faster.
        images = x[:, :, None] if x.ndim == 3 else x
        images = images.permute(0, 2, 3, 1).contiguous().permute(0, 3, 1, 2)
        found = self.blocks(self.stem(images)).flatten(2)
        pooled = torch.cat([found.mean(dim=2), found.amax(dim=2)], dim=1)
        logits: torch.Tensor = self.head(self.dropout(pooled))
        return logits
