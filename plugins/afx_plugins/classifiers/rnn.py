import itertools
from dataclasses import dataclass
from typing import Annotated, Literal

import torch
from pydantic import Field, NonNegativeFloat, PositiveInt
from torch import nn

import afx


@dataclass(frozen=True, kw_only=True)
class Rnn(afx.TorchClassifier):
    """A bidirectional LSTM or GRU on sequences of any length, with an optional convolutional front.

    It reads one sequence feature, such as rr_sequence or waveform. Padding is masked throughout.
    """

    cell: Literal["lstm", "gru"] = "lstm"
    hidden: PositiveInt = 32
    readout: Literal["pool", "centre"] = "pool"
    """Pool over all steps, or take both directions' states at the middle step."""
    front: tuple[PositiveInt, ...] = ()
    """The channels of each convolutional stage. Each halves the length."""
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0.0
    flip_polarity: bool = False
    """In training, invert half of the sequences."""
    gain_spread: NonNegativeFloat = 0.0
    """In training, the deviation of a random log gain."""
    noise: NonNegativeFloat = 0.0
    """In training, the largest deviation of added white noise."""

    reads_sequences = True
    references = ("paszke2019",)

    def network(self, inputs: int, classes: int) -> nn.Module:
        return _Network(self, inputs, classes)

    def augment(self, inputs: torch.Tensor) -> torch.Tensor:
        each = inputs[:, :1, :1]
        gain = torch.exp(self.gain_spread * torch.randn_like(each))
        if self.flip_polarity:
            gain = gain * torch.randn_like(each).sign()
        if self.noise:
            inputs = inputs + self.noise * torch.rand_like(each) * torch.randn_like(inputs)
        return gain * inputs


def _mask(lengths: torch.Tensor, steps: int) -> torch.Tensor:
    return torch.arange(steps, device=lengths.device) < lengths[:, None]


class _Stage(nn.Module):
    """A strided convolution and a residual one, on (rows, channels, 1, steps).

    Two-dimensional layers keep channels innermost, which CPUs convolve much faster.
    """

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.down = nn.Conv2d(inputs, outputs, (1, 7), (1, 2), (0, 3), bias=False)
        self.refine = nn.Conv2d(outputs, outputs, (1, 5), padding=(0, 2), bias=False)
        self.norms = nn.ModuleList([nn.BatchNorm2d(outputs), nn.BatchNorm2d(outputs)])

    def forward(self, x: torch.Tensor, lengths: torch.Tensor) -> torch.Tensor:
        x = torch.relu_(self.norms[0](self.down(x)))
        padding = ~_mask(lengths, x.shape[-1])[:, None, None]
        # Skipping the mask saves time, but an exported graph must serve every batch.
        masked = torch.compiler.is_exporting() or padding.any()
        x = x.masked_fill(padding, 0) if masked else x
        x = torch.relu_(x + self.norms[1](self.refine(x)))
        return x.masked_fill(padding, 0) if masked else x


class _Network(nn.Module):
    def __init__(self, options: Rnn, inputs: int, classes: int) -> None:
        super().__init__()
        widths, cell = (inputs, *options.front), nn.LSTM if options.cell == "lstm" else nn.GRU
        self.centred = options.readout == "centre"
        self.front = nn.ModuleList(itertools.starmap(_Stage, itertools.pairwise(widths)))
        # Two one-way layers with rows reversed by hand: packed sequences are far slower on CPUs.
        self.directions = nn.ModuleList(
            cell(widths[-1], options.hidden, batch_first=True) for _ in "fb"
        )
        self.dropout = nn.Dropout(options.dropout)
        self.head = nn.Linear(options.hidden * (2 if self.centred else 4), classes)

    def forward(self, x: torch.Tensor, lengths: torch.Tensor) -> torch.Tensor:
        x = x * _mask(lengths, x.shape[1])[:, :, None]
        if len(self.front):
            x = x[:, None].permute(0, 3, 1, 2)
            for stage in self.front:
                lengths = (lengths + 1) // 2
                x = stage(x, lengths)
            x = self.dropout(x[:, :, 0].transpose(1, 2))
        rows, last = torch.arange(x.shape[0], device=x.device), lengths - 1
        from_end = (last[:, None] - torch.arange(x.shape[1], device=x.device)).clamp(min=0)
        both = x, x[rows[:, None], from_end]
        if self.centred:
            # Each direction stops at the middle, which halves the work.
            forwards, backwards = self.directions
            summary = [
                forwards(both[0][:, : (x.shape[1] + 1) // 2])[0][rows, last // 2],
                backwards(both[1][:, : x.shape[1] // 2 + 1])[0][rows, lengths // 2],
            ]
        else:
            states = torch.cat([f(s)[0] for f, s in zip(self.directions, both, strict=True)], dim=2)
            real = _mask(lengths, states.shape[1])[:, :, None]
            summary = [
                (states * real).sum(1) / lengths[:, None],
                states.masked_fill(~real, -1).amax(1),
            ]
        logits: torch.Tensor = self.head(self.dropout(torch.cat(summary, dim=1)))
        return logits
