"""The Dataset plugin kind, and the choice of records that all datasets share."""

import hashlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

from afx.data.record import Record
from afx.errors import unknown

Attributes = Mapping[str, str | float]
"""What is known of a recording, by name. Text names a group, and numbers are cut into bands."""


@dataclass(frozen=True)
class Entry:
    """A record as it is listed, before it is read."""

    name: str
    subject: str
    files: tuple[Path, ...] = ()
    """Every file that `load` may read. Their content keys the cache."""
    label: str | None = None
    """The label of the whole record, where the listing knows it."""
    details: Any = None
    """Anything else that `load` needs, as plain data."""
    aliases: tuple[str, ...] = ()
    """Other names of this person or recording, by which another dataset knows it: either
    `<dataset>/<subject>` or a name that both agree on, such as `ptbxl/ecg/123`."""
    lead: str | None = None
    """Set by `in_lead`, where several leads of one recording are listed as records."""

    @property
    def recording(self) -> str:
        """The name that the leads of one recording share."""
        return self.name if self.lead is None else self.name.removesuffix(f":{self.lead}")

    def in_lead(self, lead: str) -> "Entry":
        """One of several leads of this recording, as a record of the same subject."""
        return replace(self, name=f"{self.recording}:{lead}", lead=lead)


@dataclass(frozen=True)
class Demographics:
    """A person at the time of a recording. None where the database does not say."""

    age_years: float | None = None
    sex: Literal["female", "male"] | None = None


@dataclass(frozen=True, kw_only=True)
class Dataset(ABC):
    """A database. Subclasses list their entries cheaply and load one record at a time."""

    limit: PositiveInt | None = None
    """Take a seeded, stratified sample of this many records."""
    seed: NonNegativeInt = 0
    only: tuple[str, ...] = ()
    """Use just these records."""
    exclude: tuple[str, ...] = ()
    """Leave these records out."""
    channels: tuple[str, ...] | Literal["all"] = ()
    """Leads to use together, in this order, as in `[I,II,V1]`. A record that lacks one is left out.
    `all` takes those that most of the dataset's records have."""

    shares_people_with: ClassVar[tuple[str, ...]] = ()
    """Datasets that hold some of the same people, under names that cannot be matched."""
    usual_task: ClassVar[str] = "af_vs_rest"
    """The task that its labels were made for, on which `model=shipped` is scored."""

    @abstractmethod
    def entries(self) -> Sequence[Entry]: ...

    @abstractmethod
    def load(self, entry: Entry) -> Record:
        """Reads a record. Raise `ReadError` to have it reported and skipped."""

    @property
    def simulated(self) -> bool:
        return False

    def stratum(self, entry: Entry) -> str:
        """The group whose share `limit` keeps."""
        return entry.label or ""

    def demographics(self, entry: Entry) -> Demographics:
        """The attributes `age` and `sex`, for a dataset that knows no others."""
        return Demographics()

    def attributes(self, entry: Entry) -> Attributes:
        """What metrics may be grouped by, such as the site. They are stored with each run.

        They are no part of the entry, so no method sees them and they renew no cached features.
        """
        person = self.demographics(entry)
        known = {"age": person.age_years, "sex": person.sex}
        return {name: value for name, value in known.items() if value is not None}

    def origin(self, entry: Entry) -> tuple["Dataset", Entry]:
        """Where an entry really comes from. Only a dataset made of others overrides this."""
        return self, entry

    def digest(self, entry: Entry) -> str:
        """A hash of the entry's content: of its files or, if it names none, of the record."""
        digest = hashlib.sha256()
        for path in entry.files:
            try:
                with open(path, "rb") as file:
                    while block := file.read(1 << 20):
                        digest.update(block)
                    digest.update(f"|{path.suffix}|{file.tell()}|".encode())
            except OSError:
                digest.update(b"|absent|")
        if not entry.files:
            record = self.load(entry)
            digest.update(repr((record.fs, record.rhythms)).encode())
            further = [lead.signal for lead in (*record.further_leads, *record.other_leads)]
            further += [] if record.gaps_s is None else [record.gaps_s]
            for series in (record.signal, record.beats_s, *further):
                digest.update(b"|" if series is None else np.asarray(series[:]).tobytes() + b"|")
        return digest.hexdigest()

    def selected(self) -> list[Entry]:
        """The entries that remain after `only`, `exclude` and `limit`.

        These choose recordings: the leads of one stay together and count once.
        """
        entries = list(self.entries())
        recordings = list({entry.recording: entry for entry in entries}.values())
        names = {entry.recording for entry in recordings}
        for name in (*self.only, *self.exclude):
            if name not in names:
                raise unknown("record", name, names)
        wanted = set(self.only or names) - set(self.exclude)
        sample = self._sample([entry for entry in recordings if entry.recording in wanted])
        chosen = {entry.recording for entry in sample}
        return [entry for entry in entries if entry.recording in chosen]

    def _sample(self, entries: list[Entry]) -> list[Entry]:
        if self.limit is None or self.limit >= len(entries):
            return entries
        strata = [self.stratum(entry) for entry in entries]
        sizes, seen = Counter(strata), Counter[str]()
        # Each stratum's first record comes first, so that small samples hold every stratum.
        position = np.empty(len(entries))
        for place in np.random.default_rng(self.seed).permutation(len(entries)):
            position[place] = seen[strata[place]] / sizes[strata[place]]
            seen[strata[place]] += 1
        return [entries[i] for i in np.sort(np.argsort(position, kind="stable")[: self.limit])]
