"""Varied copies of records, which only ever serve for training."""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat

from afx.data.labels import LABELS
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
    by_label: dict[str, NonNegativeFloat] | None = None
    """So many times as many copies of a record that holds this rhythm, as in `{af: 4}`."""
    most_hours: PositiveFloat | None = None
    """Make fewer copies of a large dataset, so that before `by_label` they last at most this long.
    Each lead counts."""

    def __post_init__(self) -> None:
        if stray := set(self.by_label or ()) - set(LABELS):
            raise ValueError(f"by_label: {min(stray)} is none of the labels {', '.join(LABELS)}")


class Original(NamedTuple):
    """What decides how many copies of a record are made."""

    dataset: str
    name: str
    labels: Collection[str]
    lead_hours: float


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

    def plan(self, originals: Sequence[Original]) -> list[list[Copy]]:
        """Plans each record's copies. Other records bear on their number only by `most_hours`."""
        amount, most_hours = self.copying.copies, self.copying.most_hours
        wanted = np.array(
            [
                amount.get(it.dataset, 0.0) if isinstance(amount, dict) else amount
                for it in originals
            ],
            dtype=float,
        )
        hours = wanted @ [it.lead_hours for it in originals]
        if most_hours and hours > most_hours:
            wanted *= most_hours / hours
        return list(map(self._copies_of, originals, wanted))

    def _copies_of(self, original: Original, wanted: float) -> list[Copy]:
        factors = self.copying.by_label or {}
        wanted *= max((factors[it] for it in original.labels if it in factors), default=1)
        seed = (self.copying.seed, zlib.crc32(f"{original.dataset}/{original.name}".encode()))
        count = int(wanted + np.random.default_rng(seed).random())
        return [Copy(self.augmenters, (*seed, number + 1)) for number in range(count)]
