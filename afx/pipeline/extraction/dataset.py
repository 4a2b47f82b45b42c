"""The feature table of a whole dataset, with each row's record, time and label."""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from afx.data.arrays import Array
from afx.data.people import one_subject_each
from afx.data.record import Rhythm
from afx.data.table import Table, TableBuilder
from afx.errors import AfxError, ReadError, UsageError
from afx.notes import note
from afx.pipeline.extracted import ExtractedRecord
from afx.pipeline.extraction.augmentation import Augmentation, Original
from afx.pipeline.extraction.plan import Planner, content_key
from afx.pipeline.extraction.task import ExtractionTask
from afx.pipeline.extraction.workers import TaskResult
from afx.pipeline.extractor import Extractor
from afx.plugin.channels import channels_of, with_channels
from afx.plugin.dataset import Attributes, Dataset, Entry
from afx.plugin.fingerprint import digest_of
from afx.plugin.output_checks import catch_exit, checked_attributes
from afx.plugin.registry import name_of
from afx.progress import progress

TaskRunner = Callable[[list[ExtractionTask], bool], Iterator[TaskResult]]
"""Does the works somewhere, waiting for other jobs' locks or not, and yields in order."""

WHOLE_RECORD = np.full((1, 2), np.nan)


@dataclass(frozen=True, eq=False)
class RecordFacts:
    """One record of a database, with all that is known of it but its rows."""

    name: str
    subject: str
    """The same for records of one person, even where the dataset names them apart."""
    names: frozenset[str]
    """All that this person is known by, in any dataset."""
    dataset: str
    """The dataset that it really comes from."""
    shares_people_with: tuple[str, ...]
    rhythms: tuple[Rhythm, ...]
    has_signal: bool
    duration_s: float
    fs: float | None
    heart_rates: Array
    """For each of its equal stretches."""
    attributes: Attributes
    amplitudes_mv: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class DataDigests:
    """Digests by which to tell whether a dataset has changed. Moving its folder changes neither."""

    records: str
    """Covers the signals, beats, labels and subjects."""
    everything: str
    """Also covers the attributes, which may decide the splits, and the records' other names."""


@dataclass(frozen=True)
class Exclusion:
    """A record, or some of its segments, that was left out for one reason."""

    record: str
    reason: str
    spans: Array
    """The (start_s, end_s) of each segment; NaN stands for the whole record."""


@dataclass(frozen=True, eq=False)
class Copies:
    """The rows of augmented copies. In the table they follow all those of the real records."""

    record: Array
    """For each of them, the place of its original."""
    label: Array
    signals: list[tuple[int, float | None, list[float]]] = field(default_factory=list)
    """For each copy, the place of its original, its rate, and the amplitudes of its leads."""


@dataclass(eq=False)
class ExtractedDataset:
    """A dataset's feature table, with the record, time and label of each row."""

    name: str
    digests: DataDigests
    sources: list[RecordFacts]
    table: Table
    owners: dict[str, int]
    record: Array
    """For each row, a place in `sources`."""
    start_s: Array
    end_s: Array
    label: Array
    copies: Copies
    exclusions: list[Exclusion]
    notes: Counter[str]
    beats_used: set[str]
    cost_s: float
    """What extracting the records took, now or when they were cached."""
    computed: int
    """How many records were not in the cache."""
    leads: tuple[str, ...] = ()
    """Those that were used together; none for one lead."""

    @cached_property
    def steps_per_s(self) -> dict[str, float]:
        """The median rate of each sequence feature, to three digits since lengths are rounded."""
        rows, durations_s = np.arange(len(self.record)), self.end_s - self.start_s
        return {
            name: float(f"{np.median(column.take(rows).lengths / durations_s):.3g}")
            for name, column in self.table.sequences.items()
        }


def extract_dataset(
    dataset: Dataset,
    extractor: Extractor,
    attempt: TaskRunner,
    only: Container[str] | None = None,
    augmentation: Augmentation | None = None,
    leads: tuple[str, ...] | None = None,
) -> ExtractedDataset:
    """Extracts the features of a dataset's selected records, or `only` those of these names.

    `leads` are those that a model was trained on, if the records are for one.
    """
    leads = _leads_to_read(dataset, leads)
    dataset = with_channels(dataset, leads)
    with catch_exit("dataset", dataset):
        entries = [entry for entry in dataset.selected() if only is None or entry.name in only]
    if not entries:
        raise AfxError(f"the dataset '{name_of(dataset)}' has no records")
    contents = [content_key(dataset, entry) for entry in entries]
    tasks = list(map(Planner(dataset, extractor).task, entries, contents))
    builder, owners, computed, facts = TableBuilder(), dict[str, int](), 0, list[ExtractedRecord]()
    for extracted, is_fresh in _outcomes(tasks, attempt):
        computed += is_fresh
        if len(extracted.segments):
            builder.append(extracted.columns)
            owners = owners or dict(zip(extracted.columns, extracted.owners, strict=True))
        facts.append(replace(extracted, columns={}))
    keyed = list(zip(entries, contents, facts, strict=True))
    planned = _planned_copies(dataset, extractor, augmentation, keyed) if augmentation else []
    copies = _add_copies(builder, planned, attempt)
    notes = Counter(note for extracted in facts for note in extracted.notes)
    records = list(zip(entries, facts, strict=True))
    sources = [_source(dataset, *record) for record in records]
    sizes = [len(extracted.segments) for extracted in facts]
    return ExtractedDataset(
        name=name_of(dataset),
        digests=_digests(dataset, entries, contents, [source.attributes for source in sources]),
        sources=_with_subjects_joined(sources, notes),
        table=builder.build(),
        owners=owners,
        record=np.repeat(np.arange(len(entries), dtype=np.int32), sizes),
        start_s=np.concatenate([extracted.segments.start_s for extracted in facts]),
        end_s=np.concatenate([extracted.segments.end_s for extracted in facts]),
        label=np.concatenate([extracted.labels for extracted in facts]),
        copies=copies,
        exclusions=[exclusion for record in records for exclusion in _exclusions(*record)],
        notes=notes,
        beats_used={extracted.beats_used for extracted in facts if extracted.beats_used},
        cost_s=sum(extracted.cost_s for extracted in facts),
        computed=computed,
        leads=leads,
    )


def _leads_to_read(dataset: Dataset, trained: tuple[str, ...] | None) -> tuple[str, ...]:
    """Chooses the leads to read. The dataset's own list stands in for a model's, one by one."""
    if trained and dataset.channels == "all":
        return trained
    own = channels_of(dataset)
    if trained is None or not own:
        return trained or own
    if len(own) != max(1, len(trained)):
        raise UsageError(
            f"the model reads {', '.join(trained) or 'one lead'}, but the dataset's channels are "
            f"{', '.join(own)}; leave `channels` out, or name as many"
        )
    return own


def dataset_digests(dataset: Dataset) -> DataDigests:
    """The digests that extracting the dataset would give. It reads every record's files."""
    with catch_exit("dataset", dataset):
        entries = dataset.selected()
    contents = [content_key(dataset, entry) for entry in entries]
    return _digests(dataset, entries, contents, [_attributes(dataset, it) for it in entries])


def _digests(
    dataset: Dataset, entries: list[Entry], contents: list[str | None], attributes: list[Attributes]
) -> DataDigests:
    records = digest_of([contents, [entry.subject for entry in entries]])
    names = [(it.name, it.aliases, dataset.origin(it)[1].aliases) for it in entries]
    return DataDigests(records, digest_of([records, names, attributes, dataset.simulated]))


def _add_copies(
    builder: TableBuilder, planned: list[tuple[int, ExtractionTask]], attempt: TaskRunner
) -> Copies:
    """Adds the augmented copies' rows. `planned` pairs an original's place with a copy's task."""
    records, labels, signals = [np.empty(0, np.int32)], [np.empty(0, np.int8)], []
    outcomes = _outcomes([task for _, task in planned], attempt)
    for (place, _), (extracted, _) in zip(planned, outcomes, strict=True):
        if len(extracted.segments):
            builder.append(extracted.columns)
            records.append(np.full(len(extracted.segments), place, np.int32))
            labels.append(extracted.labels)
            signals.append((place, extracted.fs, extracted.amplitudes_mv))
    return Copies(np.concatenate(records), np.concatenate(labels), signals)


def _planned_copies(
    dataset: Dataset,
    extractor: Extractor,
    augmentation: Augmentation,
    records: list[tuple[Entry, str | None, ExtractedRecord]],
) -> list[tuple[int, ExtractionTask]]:
    if not augmentation.augmenters:
        return []
    originals, leads = [], max(1, len(channels_of(dataset)))
    for entry, _, extracted in records:
        origin, own = dataset.origin(entry)
        labels = {rhythm.label for rhythm in extracted.rhythms}
        hours = leads * extracted.duration_s / 3600
        originals.append(Original(name_of(origin), own.name, labels, hours))
    planner = Planner(dataset, extractor, augmentation.augmenters)
    copies = augmentation.plan(originals)
    return [
        (place, planner.task(entry, content, copy))
        for place, (entry, content, _) in enumerate(records)
        for copy in copies[place]
    ]


def _outcomes(
    tasks: list[ExtractionTask], attempt: TaskRunner
) -> Iterator[tuple[ExtractedRecord, bool]]:
    """Yields each record in order, and whether it was computed now.

    Fresh ones pass through the cache, so few are in memory at once.
    """
    computed: set[int] = set()
    uncached: dict[int, ExtractedRecord] = {}
    waiting = [i for i, task in enumerate(tasks) if not (task.cached and task.cached.path.exists())]
    with progress("extracting", "record", total=len(waiting)) as bar:
        # Records that another job holds are left for a second pass, so that jobs share the work.
        for wait in (False, True):
            if not waiting:
                break
            busy = []
            for place, outcome in zip(
                waiting, attempt([tasks[i] for i in waiting], wait), strict=True
            ):
                if outcome is None:
                    busy.append(place)
                    continue
                bar.update()
                if outcome[1]:
                    computed.add(place)
                cached = tasks[place].cached
                if not (cached and cached.path.exists()):
                    uncached[place] = outcome[0]
            waiting = busy
    if waiting:
        note("the workers' code or libraries differ from this process's, so it did their share")
    for place, task in enumerate(tasks):
        found = uncached.pop(place, None) or (task.cached.read() if task.cached else None)
        outcome = (found, place in computed) if found else task.attempt(wait=True)
        assert outcome is not None
        yield outcome


def _source(dataset: Dataset, entry: Entry, extracted: ExtractedRecord) -> RecordFacts:
    origin, own = dataset.origin(entry)
    home = name_of(origin)
    names = frozenset([f"{home}/{own.subject}", *own.aliases, *extracted.signatures])
    return RecordFacts(
        name=entry.name,
        subject=entry.subject,
        names=names,
        dataset=home,
        shares_people_with=origin.shares_people_with,
        rhythms=extracted.rhythms,
        has_signal=extracted.has_signal,
        duration_s=extracted.duration_s,
        fs=extracted.fs,
        heart_rates=extracted.heart_rates,
        attributes=_attributes(dataset, entry),
        amplitudes_mv=extracted.amplitudes_mv,
    )


def _attributes(dataset: Dataset, entry: Entry) -> Attributes:
    try:
        with catch_exit("dataset", dataset):
            stated = checked_attributes(dataset, dataset.attributes(entry))
    except ReadError:  # The record itself is listed as unreadable.
        stated = {}
    return {"lead": entry.lead, **stated} if entry.lead else stated


def _exclusions(entry: Entry, extracted: ExtractedRecord) -> list[Exclusion]:
    reasons = ({extracted.refusal: WHOLE_RECORD} if extracted.refusal else {}) | extracted.excluded
    return [Exclusion(entry.name, reason, spans) for reason, spans in reasons.items()]


def _with_subjects_joined(sources: list[RecordFacts], notes: Counter[str]) -> list[RecordFacts]:
    """Makes one subject of the records that are one person's under several names.

    A copy of a training record in a test fold would flatter any method.
    """
    subjects = one_subject_each([s.subject for s in sources], [s.names for s in sources])
    joined = []
    for source, subject in zip(sources, subjects, strict=True):
        if subject != source.subject:
            notes["the same recording or patient under a second name counts as one subject"] += 1
        joined.append(replace(source, subject=subject))
    return joined
