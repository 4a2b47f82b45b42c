"""The feature table of a whole dataset, with each row's record, time and label."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from afx.data.arrays import Array
from afx.data.table import Table, TableBuilder
from afx.errors import AfxError
from afx.extraction.cache import CacheEntry
from afx.extraction.keys import content_key, digest_of, method_key
from afx.extraction.work import Work
from afx.extraction.workers import Outcome
from afx.folders import cache_folder
from afx.pipeline.extracted import Extracted
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.registry import name_of
from afx.progress import progress

Attempt = Callable[[list[Work], bool], Iterator[Outcome]]
"""Does the works somewhere, waiting for other jobs' locks or not, and yields in order."""

_WHOLE_RECORD = np.full((1, 2), np.nan)


@dataclass(eq=False)
class Database:
    entries: list[Entry]
    digest: str
    table: Table = field(init=False)
    record: Array = field(init=False)
    """For each row, a place in `entries`."""
    start_s: Array = field(init=False)
    end_s: Array = field(init=False)
    label: Array = field(init=False)
    owners: dict[str, int] = field(default_factory=dict)
    label_seconds: list[list[float]] = field(default_factory=list)
    exclusions: list[tuple[str, str, Array]] = field(default_factory=list)
    """Record, reason and the (start_s, end_s) of each segment; NaN stands for the whole record."""
    notes: Counter[str] = field(default_factory=Counter)
    beats_used: set[str] = field(default_factory=set)
    computed: int = 0
    """How many records were not in the cache."""


def extract_database(dataset: Dataset, extractor: Extractor, attempt: Attempt) -> Database:
    entries = dataset.selected()
    if not entries:
        raise AfxError(f"the dataset '{name_of(dataset)}' has no records")
    contents = [content_key(dataset, entry) for entry in entries]
    works = _plan(dataset, entries, contents, extractor)
    database, builder = Database(entries, _digest(entries, contents)), TableBuilder()
    rows = []
    for entry, (extracted, computed) in zip(entries, _outcomes(works, attempt), strict=True):
        database.computed += computed
        _take_facts(database, entry, extracted)
        if len(extracted.segments):
            builder.append(extracted.columns)
        rows.append((extracted.segments.start_s, extracted.segments.end_s, extracted.labels))
    database.table = builder.build()
    database.start_s, database.end_s, database.label = map(np.concatenate, zip(*rows, strict=True))
    sizes = [len(labels) for *_, labels in rows]
    database.record = np.repeat(np.arange(len(entries), dtype=np.int32), sizes)
    if not len(database.record):
        reasons = Counter(reason for _, reason, _ in database.exclusions).most_common(2)
        told = "; ".join(f"{reason} ({count} of {len(entries)})" for reason, count in reasons)
        raise AfxError(f"no record of '{name_of(dataset)}' can be used: {told}")
    return database


def dataset_digest(dataset: Dataset) -> str:
    entries = dataset.selected()
    return _digest(entries, [content_key(dataset, entry) for entry in entries])


def _digest(entries: list[Entry], contents: list[str | None]) -> str:
    return digest_of([contents, [entry.subject for entry in entries]])


def _plan(
    dataset: Dataset, entries: list[Entry], contents: list[str | None], extractor: Extractor
) -> list[Work]:
    works, folders = [], {}
    for entry, content in zip(entries, contents, strict=True):
        source, own_entry = dataset.origin(entry)
        if id(source) not in folders:
            key = method_key(extractor, source)
            folders[id(source)] = cache_folder() / "features" / key[:32] if key else None
        folder = folders[id(source)]
        cached = CacheEntry(folder / content[:32]) if folder and content else None
        works.append(Work(extractor, source, own_entry, cached))
    return works


def _outcomes(works: list[Work], attempt: Attempt) -> Iterator[tuple[Extracted, bool]]:
    """Each record in order. Fresh ones pass through the cache, so few are in memory at once."""
    computed: set[int] = set()
    uncached: dict[int, Extracted] = {}
    waiting = [i for i, work in enumerate(works) if not (work.cached and work.cached.path.exists())]
    with progress("extracting", "record", total=len(waiting)) as bar:
        # Records that another job holds are left for a second pass, so that jobs share the work.
        for wait in (False, True):
            busy = []
            for place, outcome in zip(
                waiting, attempt([works[i] for i in waiting], wait), strict=True
            ):
                if outcome is None:
                    busy.append(place)
                    continue
                bar.update()
                if outcome[1]:
                    computed.add(place)
                cached = works[place].cached
                if not (cached and cached.path.exists()):
                    uncached[place] = outcome[0]
            waiting = busy
    for place, work in enumerate(works):
        found = uncached.pop(place, None) or (work.cached.read() if work.cached else None)
        outcome = (found, place in computed) if found else work.attempt(wait=True)
        assert outcome is not None
        yield outcome


def _take_facts(database: Database, entry: Entry, extracted: Extracted) -> None:
    database.label_seconds.append(extracted.label_seconds)
    database.notes.update(extracted.notes)
    if extracted.columns and not database.owners:
        database.owners = dict(zip(extracted.columns, extracted.owners, strict=True))
    if extracted.beats_used:
        database.beats_used.add(extracted.beats_used)
    if extracted.refusal:
        database.exclusions.append((entry.name, extracted.refusal, _WHOLE_RECORD))
    database.exclusions += [(entry.name, why, spans) for why, spans in extracted.excluded.items()]
