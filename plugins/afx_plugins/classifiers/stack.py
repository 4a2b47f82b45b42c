from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from typing import Annotated, Any, TypedDict

import numpy as np
from pydantic import Field, PositiveFloat

import afx

# Below this a member's "impossible" would overrule all the others.
_LEAST_PROBABILITY = 1e-4


class Fitted(TypedDict):
    members: list[Any]
    learner: Any
    classes: int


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
    among them the member's name is only a label, so that one classifier can serve twice, each
    time with another seed."""
    features: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The columns that a member sees, by patterns such as `rr_*`, or `!rr_*` for all but those."""
    rows: dict[str, dict[str, tuple[float | None, float | None]]] = field(default_factory=dict)
    """A member that learns from, and speaks on, only the rows whose features lie within limits,
    as `{trees: {duration_s: [12, null]}}`. One member must take all rows."""
    learn_from_all: tuple[str, ...] = ()
    """Members that speak only on their `rows`, and yet learn from all."""
    learn_from_originals: tuple[str, ...] = ()
    """Members that learn without the augmented copies."""
    weights: dict[str, PositiveFloat] = field(default_factory=dict)
    """Of each member in the average. By default 1."""
    learner: str | None = None
    """A classifier, such as logistic_regression, in place of the average."""
    folds: Annotated[int, Field(ge=2, le=100)] = 3
    """The learner's inner folds. Each costs one more fit of every member."""

    def __post_init__(self) -> None:
        if len(set(self.members)) < len(self.members):
            raise ValueError("members need different names; give the second `plugin` in options")
        named = {*self.features, *self.rows, *self.weights, *(set(self.options) - {self.learner})}
        named |= {*self.learn_from_all, *self.learn_from_originals}
        if stray := named - set(self.members):
            raise ValueError(f"{', '.join(sorted(stray))} is not among the members")
        if set(self.rows) == set(self.members):
            raise ValueError("one member must take all rows")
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

    @property
    def thread_safe(self) -> bool:
        return all(map(afx.abilities.thread_safe, self.inner_plugins))

    def fit(self, training: afx.Training) -> Fitted:
        learnt, classes = None, len(training.classes)
        if self.learner:
            opinions, parts = [], []
            for number, (fitting, held_out) in enumerate(training.folds(self.folds)):
                states = self._fit_members(fitting.logging_as(f"inner{number}"))
                opinions.append(self._opinions(states, held_out.table, classes))
                parts.append(held_out)
            learnt = self.inner_plugins[-1].fit(self._for_learner(opinions, parts))
        return Fitted(members=self._fit_members(training), learner=learnt, classes=classes)

    def predict(self, state: Fitted, table: afx.Table) -> afx.Array:
        opinions = self._opinions(state["members"], table, state["classes"])
        if self.learner:
            return self.inner_plugins[-1].predict(state["learner"], self._as_table(opinions))
        weighted = opinions * np.array([self.weights.get(n, 1.0) for n in self.members])[:, None]
        return np.asarray(weighted.sum(axis=1) / weighted.sum(axis=(1, 2))[:, None])

    def export(self, state: Fitted) -> tuple["Stack", Fitted]:
        """The stack of its members' exported forms."""
        names, states = [*self.members, self.learner], [*state["members"], state["learner"]]
        options = {}
        for place, plugin in enumerate(self.inner_plugins):
            plugin, states[place] = afx.exported(plugin, states[place])
            options[str(names[place])] = afx.describe(plugin)
        return replace(self, options=options), {
            **state,
            "members": states[:-1],
            "learner": states[-1],
        }

    def _fit_members(self, training: afx.Training) -> list[Any]:
        states, earlier = [], list[object]()
        for name, member in zip(self.members, self.inner_plugins, strict=False):
            # With one seed, members that are alike in all else would come out equal.
            setup = afx.describe(member), self.features.get(name), self.rows.get(name)
            own = self._part_for(name, training).reseeded(earlier.count(setup)).logging_as(name)
            earlier.append(setup)
            if training.validation is not None:
                own = replace(own, validation=self._part_for(name, training.validation) or None)
            if not len(own):
                raise afx.AfxError(f"no training row lies within the limits of the member {name}")
            states.append(member.fit(own))
        return states

    def _part_for(self, member: str, training: afx.Training) -> afx.Training:
        if member in self.learn_from_originals and training.is_copy is not None:
            training = training.take(np.flatnonzero(~training.is_copy))
        if member in self.rows and member not in self.learn_from_all:
            training = training.take(self._rows_of(member, training.table))
        return replace(training, table=self._seen_by(member, training.table))

    def _rows_of(self, member: str, table: afx.Table) -> afx.Array:
        within = np.ones(len(table), dtype=bool)
        for name, (low, high) in self.rows.get(member, {}).items():
            values = table.column(name)
            within &= values >= (-np.inf if low is None else low)
            within &= values <= (np.inf if high is None else high)
        return np.flatnonzero(within)

    def _opinions(self, states: Sequence[Any], table: afx.Table, classes: int) -> afx.Array:
        """(rows, members, classes); zero where a member does not speak."""
        opinions = np.zeros((len(table), len(self.members), classes), dtype=np.float32)
        seen: dict[tuple[str, ...] | None, afx.Table] = {}
        for place, (name, state) in enumerate(zip(self.members, states, strict=True)):
            if len(rows := self._rows_of(name, table)):
                if (patterns := self.features.get(name)) not in seen:
                    seen[patterns] = self._seen_by(name, table)
                own = seen[patterns].take(rows)
                opinions[rows, place] = self.inner_plugins[place].predict(state, own)
        return opinions

    def _seen_by(self, member: str, table: afx.Table) -> afx.Table:
        if member not in self.features:
            return table
        names = (*table.sequences, *table.names)
        return table.select(_matching(names, tuple(self.features[member])))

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


@lru_cache(maxsize=64)
def _matching(names: tuple[str, ...], patterns: tuple[str, ...]) -> tuple[str, ...]:
    """Remembered, since matching hundreds of names takes as long as judging a strip by trees."""
    wanted, unwanted = set[str](), set[str]()
    for pattern in patterns:
        found = [name for name in names if fnmatchcase(name, pattern.removeprefix("!"))]
        if not found:
            known = ", ".join(names[:8])
            raise afx.UsageError(f"no feature matches '{pattern}'; their names begin {known}")
        (unwanted if pattern.startswith("!") else wanted).update(found)
    seen = (wanted or set(names)) - unwanted
    return tuple(name for name in names if name in seen)
