"""The physiological recordings of a BIDS dataset."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import afx
from afx_plugins.readers.json_documents import load
from afx_plugins.readers.text_values import numbers

_SAMPLES = re.compile(r"(.*_)?physio\.tsv(\.gz)?")
# The file's own folder, and those of its session, its subject and the dataset.
_LEVELS = 4
_PULSE = "BIDS's column 'cardiac' may hold a pulse wave; afx takes it for an ECG"


@dataclass(frozen=True)
class Bids:
    """BIDS physio: `*_physio.tsv.gz`, with the rate, names and units of its JSON sidecars.

    Sidecars in the folders above count too, as BIDS has it. The column `cardiac` is read, with a
    warning, where no column is named as an ECG.
    """

    def recognises(self, source: afx.Source) -> bool:
        return bool(self.companions(source) or _samples_beside(source))

    def companions(self, source: afx.Source) -> list[Path]:
        return _sidecars(source.path) if _SAMPLES.fullmatch(source.path.name) else []

    def read(self, source: afx.Source) -> list[afx.Contents]:
        if samples := _samples_beside(source):
            return [afx.Source(samples, source.name, source.scratch, source.depth)]
        told: dict[str, Any] = {}
        for path in self.companions(source):
            told |= load(afx.Source(path, f"{source.name}: its sidecar {path.name}"))
        if not isinstance(told.get("Columns"), list):
            raise source.error("its JSON sidecar lists no Columns")
        return [partial(_recording, source, told)]


def _samples_beside(source: afx.Source) -> Path | None:
    """The samples of a sidecar that was named in their place."""
    if not source.path.name.endswith("physio.json"):
        return None
    return next(filter(Path.is_file, map(source.path.with_suffix, (".tsv.gz", ".tsv"))), None)


def _sidecars(samples: Path) -> list[Path]:
    """Those whose name has only parts of this file's name, the farthest first."""
    own, found = _entities(samples), list[Path]()
    for level in range(_LEVELS):
        folder = Path(os.path.normpath(samples.parent.joinpath(*[os.pardir] * level)))
        fitting = (path for path in folder.glob("*physio.json") if _entities(path) <= own)
        found[:0] = sorted(fitting, key=lambda path: len(_entities(path)))
        if (folder / "dataset_description.json").exists():
            break
    return found


def _entities(path: Path) -> set[str]:
    return set(path.name.partition(".")[0].split("_"))


def _recording(source: afx.Source, told: dict[str, Any]) -> afx.ChannelSet:
    [text] = source.unpack(source.members) if source.members else [source]
    grid, names = afx.text_grid(text), list(map(str, told["Columns"]))
    if len(names) != len(grid.columns):
        raise source.error(f"has {len(grid.columns)} columns, but its sidecar names {len(names)}")
    stated = numbers([told.get("SamplingFrequency")])[0]
    fs = float(stated) if stated > 0 else None
    channels = [
        grid.channel(place, name, unit=_unit(told.get(name)), fs=fs)
        for place, name in enumerate(names)
    ]
    if not any(map(afx.is_ecg, names)) and "cardiac" in names:
        afx.note(_PULSE)
        place = names.index("cardiac")
        channels[place] = afx.Channel("cardiac", channels[place].signal, is_ecg=True)
    return afx.ChannelSet(channels)


def _unit(described: Any) -> str:
    unit = str(described.get("Units", "")) if isinstance(described, dict) else ""
    return "" if unit == "n/a" else unit
