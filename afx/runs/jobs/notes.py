"""The notes that a job prints under its metrics."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from afx.evaluation.cohort import Cohort
from afx.evaluation.outcome import Outcome
from afx.io.run_format import TEST, VALIDATION
from afx.pipeline.learning import FittedPipeline
from afx.plugin.abilities import reads
from afx.plugin.registry import name_of


def notes_on_job(
    cohorts: Iterable[Cohort],
    outcomes: Mapping[str, Outcome],
    model: FittedPipeline | None,
    given: list[str],
) -> list[str]:
    """All the notes, the weightiest first. `given` are those that plugins gave along the way."""
    of_records = sum((cohort.database.notes for cohort in cohorts), Counter[str]())
    return [
        *_on_metrics(outcomes),
        *given,
        *(_on_unused_parts(model) if model else ()),
        *(f"{note} ({n:,} records)" if n > 1 else note for note, n in of_records.most_common()),
    ]


def _on_metrics(outcomes: Mapping[str, Outcome]) -> Iterator[str]:
    test = outcomes[TEST]
    untested = [name for name, rows in test.predictions["label"].value_counts().items() if not rows]
    if untested and _has_af_and_more(test):
        yield f"no {' or '.join(map(repr, untested))} segment was tested, so some metrics are n/a"
    if VALIDATION in outcomes and not _has_af_and_more(outcomes[VALIDATION]):
        yield "the validation part lacks AF or all else; raise evaluation.validation to tune on it"
    folds, with_both = test.counts["folds"], test.counts["folds_with_both"]
    if with_both < folds and _has_af_and_more(test):
        yield f"AUROC compares within folds, and {with_both} of {folds} hold both AF and the rest"
    if test.reference is None:
        yield "segments were sampled, so there are no metrics for episodes or whole records"


def _has_af_and_more(outcome: Outcome) -> bool:
    return bool(0 < (outcome.predictions["label"] == "af").mean() < 1)


def _on_unused_parts(model: FittedPipeline) -> Iterator[str]:
    extractor = model.pipeline.extractor
    for branch in extractor.branches:
        if branch.decomposer and all(reads(feature) != "segments" for feature in branch.features):
            name = name_of(branch.decomposer)
            yield f"the decomposer {name} is unused: no chosen feature reads bands"
    if len(model.leads) > 1 and not extractor.each_lead:
        yield (
            f"features read lead {model.leads[0]} alone, unless they ask for the others; "
            "each_lead=true computes them for every lead"
        )
