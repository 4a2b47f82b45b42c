from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Annotated, Any, TypedDict

import numpy as np
from pydantic import Field, PositiveFloat

import afx

# Below this a member's "impossible" would overrule all the others.
_LEAST_PROBABILITY = 1e-4


class Fitted(TypedDict):
    members: list[Any]
    learner: Any


@dataclass(frozen=True)
class Stack:
    """Several classifiers, averaged or combined by a learner that is fitted on inner folds.

    Each member takes what it can read: trees the numbers, and a network the sequence. The learner
    reads the log probabilities that the members gave to training subjects whom they had not seen.
    """

    members: Annotated[tuple[str, ...], Field(min_length=1)] = (
        "boosted_trees",
        "logistic_regression",
    )
    options: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each member's own, and the learner's, as in `+classifier.options.rnn.epochs=5`. With `plugin`
    among them the member's name is only a label, so that one classifier can serve twice."""
    features: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The columns that a member sees, by patterns such as `rr_*`. By default all."""
    weights: dict[str, PositiveFloat] = field(default_factory=dict)
    """Of each member in the average. By default 1."""
    learner: str | None = None
    """A classifier, such as logistic_regression, in place of the average."""
    folds: Annotated[int, Field(ge=2, le=100)] = 3
    """The learner's inner folds. Each costs one more fit of every member."""

    def __post_init__(self) -> None:
        if len(set(self.members)) < len(self.members):
            raise ValueError("members need different names; give the second `plugin` in options")
        named = {*self.features, *self.weights, *(set(self.options) - {self.learner})}
        if stray := named - set(self.members):
            raise ValueError(f"{', '.join(sorted(stray))} is not among the members")
        if self.learner and self.weights:
            raise ValueError("a learner finds its own weights; give one or the other")
        _ = self.inner_plugins  # A mistake in a member's options should show before any work.

    @cached_property
    def inner_plugins(self) -> list[afx.Classifier]:
        """The members, then the learner."""
        created = []
        for name in (*self.members, *filter(None, [self.learner])):
            options = dict(self.options.get(name, {}))
            created.append(afx.create("classifier", options.pop("plugin", name), **options))
        return created

    def fit(self, training: afx.Training) -> Fitted:
        learnt = None
        if self.learner:
            opinions, parts = [], []
            for number, (fitting, held_out) in enumerate(training.folds(self.folds)):
                states = self._fit_members(fitting.logging_as(f"inner{number}"))
                opinions.append(self._opinions(states, held_out.table))
                parts.append(held_out)
            learnt = self.inner_plugins[-1].fit(self._for_learner(opinions, parts))
        return Fitted(members=self._fit_members(training), learner=learnt)

    def predict(self, state: Fitted, table: afx.Table) -> afx.Array:
        opinions = self._opinions(state["members"], table)
        if self.learner:
            return self.inner_plugins[-1].predict(state["learner"], self._as_table(opinions))
        weights = [self.weights.get(name, 1.0) for name in self.members]
        return np.asarray(np.average(opinions, axis=1, weights=weights))

    def _fit_members(self, training: afx.Training) -> list[Any]:
        states = []
        for name, member in zip(self.members, self.inner_plugins, strict=False):
            own = replace(training, table=self._seen_by(name, training.table)).logging_as(name)
            if (validation := training.validation) is not None:
                table = self._seen_by(name, validation.table)
                own = replace(own, validation=replace(validation, table=table))
            states.append(member.fit(own))
        return states

    def _opinions(self, states: Sequence[Any], table: afx.Table) -> afx.Array:
        """(rows, members, classes)"""
        members = zip(self.members, self.inner_plugins, states, strict=False)
        return np.stack([m.predict(own, self._seen_by(name, table)) for name, m, own in members], 1)

    def _seen_by(self, member: str, table: afx.Table) -> afx.Table:
        if member not in self.features:
            return table
        names, patterns = [*table.names, *table.sequences], self.features[member]
        for pattern in patterns:
            if not any(fnmatchcase(name, pattern) for name in names):
                known = ", ".join([*table.sequences, *table.names][:8])
                raise afx.UsageError(f"no feature matches '{pattern}'; their names begin {known}")
        return table.select([n for n in names if any(fnmatchcase(n, p) for p in patterns)])

    def _as_table(self, opinions: afx.Array) -> afx.Table:
        logs = np.log(opinions.clip(_LEAST_PROBABILITY))
        return afx.Table.of(
            {f"{self.members[m]}.{c}": logs[:, m, c] for m, c in np.ndindex(logs.shape[1:])}
        )

    def _for_learner(self, opinions: list[afx.Array], parts: list[afx.Training]) -> afx.Training:
        return replace(
            parts[0].logging_as("learner"),
            table=self._as_table(np.concatenate(opinions)),
            labels=np.concatenate([part.labels for part in parts]),
            subjects=np.concatenate([part.subjects for part in parts]),
            is_copy=None,
            validation=None,
        )
