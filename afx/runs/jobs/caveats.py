"""What a reader must know before trusting a job's figures."""

from collections import Counter
from collections.abc import Iterator

from afx.evaluation.findings import TEST, VALIDATION, Caveats
from afx.evaluation.outcome import Outcome
from afx.plugin.abilities import reads
from afx.plugin.registry import name_of
from afx.runs.config.experiment import Experiment
from afx.runs.jobs.evaluating import Trial


def caveats_of(experiment: Experiment, trial: Trial, notes: list[str]) -> Caveats:
    """`notes` are those that plugins gave along the way."""
    of_records = sum((cohort.database.notes for cohort in trial.cohorts.values()), Counter[str]())
    notes = [
        *_on_figures(trial),
        *notes,
        *_unused_decomposers(trial),
        *_unused_leads(trial),
        *(f"{note} ({n:,} records)" if n > 1 else note for note, n in of_records.most_common()),
    ]
    simulated = any(dataset.simulated for dataset in experiment.datasets.values())
    provenance = trial.model and trial.model.provenance
    is_unknown = trial.model is None or bool(provenance and not provenance.is_complete)
    return Caveats(trial.leaks, trial.beat_leaks, simulated, notes, is_unknown)


def _on_figures(trial: Trial) -> Iterator[str]:
    test = trial.outcomes[TEST]
    untested = [name for name, rows in test.predictions["label"].value_counts().items() if not rows]
    if untested and _has_af_and_more(test):
        yield f"no {' or '.join(map(repr, untested))} segment was tested, so some figures are n/a"
    if VALIDATION in trial.outcomes and not _has_af_and_more(trial.outcomes[VALIDATION]):
        yield "the validation part lacks AF or all else; raise evaluation.validation to tune on it"
    folds, with_both = test.counts["folds"], test.counts["folds_with_both"]
    if with_both < folds and _has_af_and_more(test):
        yield f"AUROC compares within folds, and {with_both} of {folds} hold both AF and the rest"
    if test.reference is None:
        yield "segments were sampled, so there are no figures for episodes or whole records"


def _has_af_and_more(outcome: Outcome) -> bool:
    return bool(0 < (outcome.predictions["label"] == "af").mean() < 1)


def _unused_decomposers(trial: Trial) -> Iterator[str]:
    for branch in trial.model.pipeline.extractor.branches if trial.model else ():
        if branch.decomposer and all(reads(feature) != "segments" for feature in branch.features):
            name = name_of(branch.decomposer)
            yield f"the decomposer {name} is unused: no chosen feature reads bands"


def _unused_leads(trial: Trial) -> Iterator[str]:
    model = trial.model
    if model and len(model.leads) > 1 and not model.pipeline.extractor.each_lead:
        yield (
            f"features read lead {model.leads[0]} alone, unless they ask for the others; "
            "each_lead=true computes them for every lead"
        )
