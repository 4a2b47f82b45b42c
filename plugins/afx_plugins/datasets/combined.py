import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import afx


@dataclass(frozen=True, kw_only=True)
class Combined(afx.Dataset):
    """Several datasets as one. Records and subjects are named `<dataset>/<name>`.

    Each keeps its own sampling rate, so band features need the resample preprocessor.
    """

    parts: tuple[str, ...] = ("afdb", "cinc2017", "cinc2020")
    root: str | None = None
    """A folder with a subfolder for each part, in place of `$AFX_DATA`."""
    options: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each part's own options, as in `+dataset.options.mitdb.limit=10`."""

    def __post_init__(self) -> None:
        if not self.parts or "combined" in self.parts:
            raise ValueError("parts must name one or more other datasets")
        if stray := set(self.options) - set(self.parts):
            raise ValueError(f"options are given for {', '.join(sorted(stray))}, not among parts")
        if any("channels" in options for options in self.options.values()):
            raise ValueError("all parts must give the same leads: set dataset.channels instead")

    @cached_property
    def _datasets(self) -> dict[str, afx.Dataset]:
        datasets = {}
        for part in self.parts:
            shared = {"channels": self.channels} if self.channels else {}
            dataset = afx.create("dataset", part, **self.options.get(part, {}), **shared)
            if self.root and afx.abilities.lacks_root(dataset):
                dataset = dataclasses.replace(dataset, root=str(Path(self.root) / part))
            datasets[part] = dataset
        return datasets

    @property
    def inner_plugins(self) -> list[afx.Dataset]:
        return list(self._datasets.values())

    @property
    def simulated(self) -> bool:
        return any(dataset.simulated for dataset in self._datasets.values())

    def entries(self) -> list[afx.Entry]:
        return [
            dataclasses.replace(
                own, name=f"{part}/{own.name}", subject=f"{part}/{own.subject}", details=(part, own)
            )
            for part, dataset in self._datasets.items()
            for own in dataset.selected()
        ]

    def origin(self, entry: afx.Entry) -> tuple[afx.Dataset, afx.Entry]:
        part, own = entry.details
        return self._datasets[part], own

    def stratum(self, entry: afx.Entry) -> str:
        dataset, own = self.origin(entry)
        return f"{entry.details[0]}/{dataset.stratum(own)}"

    def demographics(self, entry: afx.Entry) -> afx.Demographics:
        dataset, own = self.origin(entry)
        return dataset.demographics(own)

    def attributes(self, entry: afx.Entry) -> afx.Attributes:
        dataset, own = self.origin(entry)
        return {**dataset.attributes(own), "dataset": entry.details[0]}

    def load(self, entry: afx.Entry) -> afx.Record:
        dataset, own = self.origin(entry)
        return dataset.load(own)
