"""A feature of one lead, computed for each. Its columns are named as in `V1.log_energy_d1`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Batch, Columns, Sequences
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import AfxError
from afx.plugin.abilities import LearningFeature, is_learning
from afx.plugin.interfaces import FeatureExtractor


def extract_each_lead(feature: FeatureExtractor, batch: Batch, names: list[str]) -> Columns:
    """Extracts a feature from each lead.

    Numbers get a column for each lead. The leads of a sequence become its channels.
    """
    answers = [feature.extract(lead) for lead in batch.leads]
    if not all(hasattr(answer, "items") for answer in answers):
        return answers[0]  # The check of answers says what is wrong.
    columns: dict[str, Array | Sequences] = {}
    # A feature that learns gets each lead's sequences back apart.
    sequences = [name for name, it in answers[0].items() if isinstance(it, Sequences)]
    joined = [] if is_learning(feature) else sequences
    for lead, answer in zip(names, answers, strict=True):
        columns |= {f"{lead}.{name}": it for name, it in answer.items() if name not in joined}
    return columns | {name: _join_leads(name, [it[name] for it in answers]) for name in joined}


def _join_leads(name: str, leads: list[Any]) -> Sequences:
    first: Sequences = leads[0]
    for lead in leads[1:]:
        if len(lead.values) != len(first.values) or not np.array_equal(lead.stop, first.stop):
            raise AfxError(f"'{name}' has other steps in each lead, so they cannot be joined")
    return replace(first, values=np.concatenate([lead.values for lead in leads], axis=1))


@dataclass(frozen=True)
class PerLeadLearner:
    """A wrapper that fits a learning feature on each lead's columns apart."""

    feature: LearningFeature

    def fit(self, training: Training) -> dict[str, Any]:
        tables = _split_by_lead(training.table)
        return {lead: self.feature.fit(replace(training, table=it)) for lead, it in tables.items()}

    def transform(self, state: dict[str, Any], table: Table) -> Columns:
        return {
            f"{lead}.{name}": column
            for lead, own in _split_by_lead(table).items()
            for name, column in self.feature.transform(state[lead], own).items()
        }


def _split_by_lead(table: Table) -> dict[str, Table]:
    names = [*table.names, *table.sequences]
    leads = dict.fromkeys(name.partition(".")[0] for name in names)
    return {
        lead: table.select([it for it in names if it.startswith(f"{lead}.")], f"{lead}.")
        for lead in leads
    }
