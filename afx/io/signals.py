"""A recording of named channels, as a reader gives it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from afx.data.record import Moment, Samples


@dataclass(frozen=True, eq=False)
class Signal:
    """The samples of one channel as its file has them. afx converts the unit."""

    samples: Samples
    """An array, or anything with a length and slices. NaN is a missing sample."""
    fs: float | None
    """The sampling rate in Hz, or None if the file states none."""
    unit: str = ""
    """The unit as the file spells it; empty if it states none."""
    gaps: Sequence[tuple[int, int]] = ()
    """Lost samples that have no place in `samples`: before which sample, and how many."""
    warnings: Sequence[str] = ()
    started: Moment | None = None
    """When its first sample was taken, where the file says so."""


@dataclass(frozen=True, eq=False)
class Channel:
    """A signal under the name that its file gives it."""

    name: str
    signal: Signal | Callable[[], Signal]
    """The signal, or a function that reads it, which is called only if the channel is used."""
    is_ecg: bool | None = None
    """Whether the channel is an ECG. By default its name tells."""

    def open(self) -> Signal:
        return self.signal if isinstance(self.signal, Signal) else self.signal()


@dataclass(frozen=True, eq=False)
class ChannelSet:
    """Channels that were recorded together, and start at the same moment."""

    channels: Sequence[Channel]
