"""Whether anyone who was tested had a part in training."""

from collections.abc import Iterable, Sequence

import numpy as np

from afx.data.people import People
from afx.evaluation.cohort import Cohort
from afx.evaluation.outcome import Outcome
from afx.evaluation.protocols import EvaluationProtocol, Split
from afx.notes import note
from afx.pipeline.extraction.dataset import ExtractedDataset, RecordFacts
from afx.pipeline.extractor import Extractor
from afx.pipeline.learning import FittedPipeline, Pipeline
from afx.plugin.abilities import trained_on
from afx.plugin.registry import name_of


def tested_sources(cohort: Cohort, outcome: Outcome) -> list[RecordFacts]:
    records = set(outcome.predictions["record"].unique())
    return [source for source in cohort.database.sources if source.name in records]


def overlap(trained: People, tested: Sequence[RecordFacts], trainee: str) -> list[str]:
    """A sentence for each way in which `trainee` has met the tested subjects before."""
    known = trained.include([source.names for source in tested])
    seen = {source.subject for source, is_known in zip(tested, known, strict=True) if is_known}
    everyone = {source.subject for source in tested}
    told = [f"{trainee} was trained on {len(seen):,} of the {len(everyone):,} tested subjects"]
    related = {
        (source.dataset, other)
        for source in tested
        for other in set(source.shares_people_with) & set(trained.datasets)
    }
    return told * bool(seen) + [
        f"{trainee} was trained on {other}, which shares patients with {dataset}"
        for dataset, other in sorted(related)
    ]


def related_parts(sources: Sequence[RecordFacts]) -> list[str]:
    """A sentence for each pair of datasets whose shared patients no split can keep apart."""
    present = {source.dataset for source in sources}
    pairs = {
        tuple(sorted((source.dataset, other)))
        for source in sources
        for other in present.intersection(source.shares_people_with)
    }
    return [f"{one} and {other} share patients under other names" for one, other in sorted(pairs)]


def across_splits(splits: Iterable[Split]) -> list[str]:
    """A sentence on the subjects who have records on both sides of a split, if any have."""
    parted, tested = set[int](), set[int]()
    for split in splits:
        seen = [split.train, *([split.validation] if split.validation else [])]
        own = set(np.unique(split.test.subjects).tolist())
        tested |= own
        parted |= own & {it for part in seen for it in np.unique(part.subjects).tolist()}
    told = f"{len(parted):,} of the {len(tested):,} tested subjects also have records in training"
    return [told] * bool(parted)


def of_protocol(
    protocol: EvaluationProtocol,
    cohort: Cohort,
    test: Cohort,
    tested: Sequence[RecordFacts],
    seed: int,
) -> list[str]:
    """A sentence for each way in which a protocol's own splits leak. None is taken on trust."""
    if test is not cohort:
        return overlap(cohort.people(), tested, "the model")
    if protocol.by_subject is not None:
        return [*related_parts(tested), "subjects are in both training and test"]
    return related_parts(tested) + across_splits(protocol.splits(cohort, test, seed))


def of_model(fitted: FittedPipeline, tested: Sequence[RecordFacts]) -> list[str]:
    if fitted.provenance is None:
        note("this model does not record whom it was trained on, so a leak would go unnoticed")
        return []
    return overlap(fitted.provenance.people, tested, "the model")


def of_earlier_trainings(pipeline: Pipeline, tested: Sequence[RecordFacts]) -> list[str]:
    found = []
    for trainee, people in pipeline.earlier_trainings:
        if people is None:
            note(f"{trainee} is of unknown training, so a leak would go unnoticed")
        else:
            found += overlap(people, tested, trainee)
    return found


def of_beat_detector(
    extractor: Extractor, database: ExtractedDataset, tested: Sequence[RecordFacts]
) -> list[str]:
    if "detected" not in database.beats_used:
        return []
    detector = extractor.beat_detector
    people = People.named(trained_on(detector))
    with_signal = [source for source in tested if source.has_signal]
    return overlap(people, with_signal, f"the beat detector {name_of(detector)}")
