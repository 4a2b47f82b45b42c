"""Varied copies of records, which only ever serve for training."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt

from afx.data.record import Record
from afx.errors import Unsuitable
from afx.plugin.channels import augmented
from afx.plugin.interfaces import Augmenter


@dataclass(frozen=True)
class AugmentOptions:
    """The options under `augment`, which say how many copies are made."""

    copies: NonNegativeFloat | dict[str, NonNegativeFloat] = 1.0
    """Of each record, or by the name of its dataset. 0.25 copies a quarter of the records."""
    seed: NonNegativeInt = 0
    """Apart from the run's, so that runs with other seeds find the copies in the cache."""


@dataclass(frozen=True)
class Copy:
    """One copy of a record, to be made by each augmenter in turn."""

    augmenters: tuple[Augmenter, ...]
    seed: tuple[int, ...]

    def of(self, record: Record) -> Record:
        """Makes the copy of a record. Raises `Unsuitable` if no augmenter changed it."""
        record = _read_only(record)
        varied = augmented(record, self.augmenters, np.random.default_rng(self.seed))
        if varied is record:
            raise Unsuitable("no augmenter changed it")
        return varied


def _read_only(record: Record) -> Record:
    """Copies a record's signals, so that an augmenter cannot spoil what its dataset keeps."""
    if record.signal is None:
        return record
    signal = np.array(record.signal[:], dtype=float)
    signal.flags.writeable = False
    return replace(
        record, signal=signal, further_leads=tuple(map(_read_only, record.further_leads))
    )


@dataclass(frozen=True)
class Augmentation:
    """The augmenters of an experiment, with how many copies they make."""

    augmenters: tuple[Augmenter, ...] = ()
    copying: AugmentOptions = AugmentOptions()

    def copies_of(self, dataset: str, record: str) -> list[Copy]:
        """Plans a record's copies from its name alone, whatever other records were chosen."""
        amount = self.copying.copies
        wanted = amount.get(dataset, 0.0) if isinstance(amount, dict) else amount
        if not self.augmenters or not wanted:
            return []
        seed = (self.copying.seed, zlib.crc32(f"{dataset}/{record}".encode()))
        count = int(wanted + np.random.default_rng(seed).random())
        return [Copy(self.augmenters, (*seed, number + 1)) for number in range(count)]
