from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np
import pywt
from pydantic import Field, NonNegativeInt

import afx
from afx_plugins.decomposers.wavelets import WaveletName, require_length, wavelet


@dataclass(frozen=True)
class WaveletPackets:
    """Wavelet packets: bands of equal width, node0 the lowest, with symmetric edges.

    Paithane et al. (2020) take nodes 1 and 2 of level 5, which at 250 Hz cover 4-12 Hz; db4 is
    assumed. Only the branches that lead to the chosen nodes are computed.
    """

    wavelet: WaveletName = "db4"
    levels: Annotated[int, Field(ge=1, le=12)] = 5
    nodes: tuple[NonNegativeInt, ...] = ()
    """In order of frequency; by default all of them."""

    references = ("paithane2020", "lee2019")

    def __post_init__(self) -> None:
        if any(node >= 2**self.levels for node in self.nodes):
            raise ValueError(f"level {self.levels} has nodes 0 to {2**self.levels - 1}")

    def decompose(self, batch: afx.Array, fs: float) -> list[afx.Band]:
        require_length(batch.shape[1], self.levels)
        filters = wavelet(self.wavelet)
        tree = {"": np.asarray(batch, dtype=float)}
        width_hz, bands = fs / 2 ** (self.levels + 1), []
        for node in sorted(set(self.nodes or range(2**self.levels)), reverse=True):
            path = self._path(node)
            for parent in (path[:depth] for depth in range(self.levels)):
                if f"{parent}0" not in tree:
                    tree[f"{parent}0"], tree[f"{parent}1"] = pywt.dwt(tree[parent], filters)
            bands.append(
                afx.Band(f"node{node}", node * width_hz, (node + 1) * width_hz, tree[path])
            )
        return [replace(b, rebuild=partial(self.reconstruct, [b], batch.shape[1])) for b in bands]

    def reconstruct(self, bands: Sequence[afx.Band], samples: int) -> afx.Array:
        """The part of the signal that these nodes hold: all of it, if they are all there."""
        filters, lengths = wavelet(self.wavelet), [samples]
        while len(lengths) < self.levels:
            lengths.append(pywt.dwt_coeff_len(lengths[-1], filters, "symmetric"))
        layer = {self._path(int(b.name.removeprefix("node"))): b.coefficients for b in bands}
        for length in reversed(lengths):
            layer = {
                up: pywt.idwt(layer.get(f"{up}0"), layer.get(f"{up}1"), filters)[:, :length]
                for up in {path[:-1] for path in layer}
            }
        return layer[""]

    def _path(self, node: int) -> str:
        """0 for a low-pass, 1 for a high-pass. The latter mirrors the spectrum: a Gray code."""
        return f"{node ^ node >> 1:0{self.levels}b}"
