import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import InstanceOf

import afx


@dataclass(frozen=True, kw_only=True)
class Altered(afx.Dataset):
    """Another dataset, with each record changed by augmenters: for testing on noise or on crops.

    `seed` fixes the changes. The subjects stay who they are, so leaks are still noticed.
    """

    of: str | InstanceOf[afx.Dataset] = "synthetic"
    """The dataset's name or, from Python, the dataset itself."""
    options: dict[str, Any] = field(default_factory=dict)
    """That dataset's own, as in `+dataset.options.lead=I`."""
    by: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The augmenters in order, each with its options, as in `+dataset.by.noise.level=[0.2,0.2]`."""

    def __post_init__(self) -> None:
        if self.options.get("channels"):
            raise ValueError("set dataset.channels, not dataset.options.channels")
        _ = self.inner_plugins  # A mistake in their options should show before any work.

    @cached_property
    def _dataset(self) -> afx.Dataset:
        shared = {"channels": self.channels} if self.channels else {}
        if not isinstance(self.of, str):
            changes: dict[str, Any] = self.options | shared
            return replace(self.of, **changes) if changes else self.of
        dataset: afx.Dataset = afx.create("dataset", self.of, **(self.options | shared))
        return dataset

    @cached_property
    def inner_plugins(self) -> list[Any]:
        """The dataset, then the augmenters."""
        augmenters = (afx.create("augmenter", name, **own) for name, own in self.by.items())
        return [self._dataset, *augmenters]

    @property
    def simulated(self) -> bool:
        return self._dataset.simulated

    def entries(self) -> list[afx.Entry]:
        entries = []
        for entry in self._dataset.selected():
            origin, own = self._dataset.origin(entry)
            aliases = (f"{afx.describe(origin)['plugin']}/{own.subject}", *own.aliases)
            entries.append(replace(entry, aliases=aliases))
        return entries

    def stratum(self, entry: afx.Entry) -> str:
        return self._dataset.stratum(entry)

    def demographics(self, entry: afx.Entry) -> afx.Demographics:
        origin, own = self._dataset.origin(entry)
        return origin.demographics(own)

    def attributes(self, entry: afx.Entry) -> afx.Attributes:
        return self._dataset.attributes(entry)

    def digest(self, entry: afx.Entry) -> str:
        origin, own = self._dataset.origin(entry)
        return repr((origin.digest(own), self.seed, self.by))

    def load(self, entry: afx.Entry) -> afx.Record:
        record = self._dataset.load(entry)
        if self.channels == "all":
            return record  # afx is only asking which leads there are.
        record = replace(afx.with_leads(record, self.channels), other_leads=()).in_memory()
        rng = np.random.default_rng([self.seed, zlib.crc32(entry.name.encode())])
        return afx.augmented(record, self.inner_plugins[1:], rng)
