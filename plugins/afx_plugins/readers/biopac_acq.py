from __future__ import annotations

import io
import logging
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import afx

_REVISIONS = range(30, 256)  # AcqKnowledge 2.0 wrote 30, and 5.0 writes 132.
_MOST_SAMPLES = 250_000_000
# bioread lays out one whole cycle of the interleaved channels in memory.
_LONGEST_CYCLE = 1_000_000
_MOST_HEADER_READS = 100_000


@dataclass(frozen=True)
class BiopacAcq:
    """Biopac AcqKnowledge's own .acq files, through bioread.

    Either byte order, compressed or not, with a rate for each channel. Checked on one real,
    uncompressed file; the compressed layout rests on bioread's description.
    """

    def recognises(self, source: afx.Source) -> bool:
        # There is no signature, so the first fields must all be plausible in one byte order.
        return len(source.head) >= 24 and any(_is_header(source.head, order) for order in "<>")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        from bioread.reader import Reader

        with _quiet(), _RationedFile(source.path) as file:
            headers = Reader.read_headers(file)
        if headers.datafile is None:
            raise source.error("its AcqKnowledge headers are damaged or cut short")
        channels = [
            afx.Channel(channel.name.strip(), partial(_signal, source, headers, place))
            for place, channel in enumerate(headers.datafile.channels)
        ]
        return [afx.ChannelSet(channels)]


def _is_header(head: bytes, order: str) -> bool:
    revision, header_bytes, channels, sample_ms = struct.unpack_from(order + "2xiih4xd", head)
    return bool(
        revision in _REVISIONS
        and 100 < header_bytes < 1_000_000
        and 0 < channels <= 1024
        and 1e-4 < sample_ms < 1e6
    )


class _RationedFile(io.FileIO):
    """A damaged marker can make bioread read the same bytes two billion times."""

    reads = 0

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads += 1
        if self.reads > _MOST_HEADER_READS:
            raise EOFError
        return super().read(size)


@contextmanager
def _quiet() -> Iterator[None]:
    """bioread prints what it cannot parse, even in the journal, which is free text."""
    logger = logging.getLogger("bioread")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _signal(source: afx.Source, headers: Any, place: int) -> afx.Signal:
    channel = headers.datafile.channels[place]
    if not 0 < channel.point_count <= _MOST_SAMPLES:
        raise source.error(
            f"its channel claims {channel.point_count:,} samples; afx reads 1 to {_MOST_SAMPLES:,}"
        )
    counts = (_inflated if headers.is_compressed else _interleaved)(source, headers, place)
    scale, offset = float(channel.raw_scale_factor), float(channel.raw_offset)
    samples = afx.FileSamples(len(counts), lambda start, stop: counts[start:stop] * scale + offset)
    return afx.Signal(samples, channel.samples_per_second, channel.units.strip())


def _interleaved(source: afx.Source, headers: Any, place: int) -> afx.Array:
    from bioread.data_reader import DataReader

    channels = headers.datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    if min(dividers) < 1 or math.lcm(*dividers) * len(channels) > _LONGEST_CYCLE:
        raise source.error("the rates of its channels are damaged")
    if min(channel.point_count for channel in channels) < 0:
        raise source.error("the lengths of its channels are damaged")
    if headers.data_start_offset + headers.data_length > source.path.stat().st_size:
        raise source.error("is cut short within its samples")
    with open(source.path, "rb") as file:
        DataReader(file, headers.datafile, headers.data_start_offset).read_data([place])
    return np.asarray(channels[place].raw_data)


def _inflated(source: afx.Source, headers: Any, place: int) -> afx.Array:
    """bioread would inflate without a bound; this stops at the channel's stated length."""
    channel, stored = headers.datafile.channels[place], headers.channel_compression_headers[place]
    with open(source.path, "rb") as file:
        file.seek(stored.compressed_data_offset)
        packed = file.read(min(stored.compressed_data_len, source.path.stat().st_size))
    data = zlib.decompressobj().decompress(packed, channel.data_length)
    if len(data) < channel.data_length:
        raise source.error("is cut short within its samples")
    return np.frombuffer(data, channel.dtype)
