"""An experiment's features, for use outside afx."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from afx.errors import UsageError
from afx.evaluation.cohort import Cohort
from afx.evaluation.tables.exclusions import count_exclusions, exclusion_table
from afx.io.text_tables import counted
from afx.notes import collect_notes
from afx.pipeline.selection import drop_features
from afx.plugin.abilities import is_learning
from afx.plugin.registry import name_of
from afx.runs.config.experiment import Experiment, Recipe
from afx.runs.jobs.extraction import TimedExtraction

KEYS = ("subject", "record", "start_s", "end_s", "label")
"""The columns before the features."""


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """The rows that `afx run` would learn from and test, with nothing fitted on them."""

    cohort: Cohort
    notes: list[str]
    names: list[str]

    @classmethod
    def of(cls, experiment: Experiment) -> "FeatureTable":
        recipe = experiment.method
        if not isinstance(recipe, Recipe):
            raise UsageError(
                "features come from an experiment, not from model=; "
                "those of the shipped models are experiment=detector and experiment=rr_detector"
            )
        with collect_notes() as notes:
            extraction = TimedExtraction(experiment.settings)
            database = extraction.extract(experiment.dataset, recipe.pipeline.extractor)
        cohort = Cohort.of(database, experiment.task, experiment.settings.seed)
        if not database.table.names:
            sequences = ", ".join(database.table.sequences)
            raise UsageError(
                f"this experiment has only sequences ({sequences}), which fit no table"
            )
        if taken := set(KEYS) & set(database.table.names):
            raise UsageError(f"a feature is named '{min(taken)}', as one of the table's keys is")
        kept = drop_features(database.table, recipe.pipeline.dropped)
        left_out = [*_on_columns(experiment, recipe, cohort), *_on_rows(cohort)]
        names = [name for name in kept if name in database.table.names]
        return cls(cohort, [*left_out, *notes, *database.notes], names)

    def blocks(self) -> Iterator[pd.DataFrame]:
        """The rows in order, in parts small enough for memory."""
        cohort, database = self.cohort, self.cohort.database
        records, classes = [source.name for source in database.sources], list(cohort.task.classes)
        keys = {
            "subject": pd.Categorical.from_codes(cohort.subjects, cohort.subject_names),
            "record": pd.Categorical.from_codes(database.record[cohort.rows], records),
            "start_s": database.start_s[cohort.rows],
            "end_s": database.end_s[cohort.rows],
            "label": pd.Categorical.from_codes(cohort.labels, classes),
        }
        first = 0
        for block in cohort.table.blocks():
            block = block.select(self.names)
            own = pd.DataFrame({key: keys[key][first : first + len(block)] for key in KEYS})
            yield pd.concat([own, pd.DataFrame(block.values, columns=block.names)], axis=1)
            first += len(block)


def _on_columns(experiment: Experiment, recipe: Recipe, cohort: Cohort) -> Iterator[str]:
    if any(dataset.simulated for dataset in experiment.datasets.values()):
        yield "SIMULATED data: these features say nothing about real patients"
    if sequences := cohort.database.table.sequences:
        yield f"sequences fit no table, so these are left out: {', '.join(sequences)}"
    for _, feature in recipe.pipeline.extractor.features:
        if is_learning(feature):
            yield (
                f"{name_of(feature)} learns from labels, so the table holds only what it learns "
                "from; fitted on all rows, it would leak into your cross-validation"
            )
    if recipe.pipeline.screening_alpha is not None:
        yield "screening learns from labels, so it is not applied"
    if recipe.augmentation.augmenters:
        yield "augmented copies are left out"
    if experiment.test_dataset:
        name = name_of(experiment.test_dataset)
        yield f"the table is of the training data; dataset={name} gives that of the test data"


def _on_rows(cohort: Cohort) -> Iterator[str]:
    for (unit, reason), count in count_exclusions(exclusion_table({"dataset": cohort})).items():
        yield f"excluded {counted(count, unit)}: {reason}"
