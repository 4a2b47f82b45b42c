"""The task of an experiment: which labels are told apart, and on which segments."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, PositiveInt

from afx.data.arrays import Array
from afx.data.labels import LABELS, NAMED_ARRHYTHMIAS
from afx.errors import AfxError, UsageError, unknown

OUTSIDE = -1
_GROUPS = {"named_arrhythmias": NAMED_ARRHYTHMIAS}


def _expand_groups(words: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(label for word in words for label in _GROUPS.get(word, (word,)))


@dataclass(frozen=True)
class Task:
    """A classification task: its classes, the labels in each, and how segments are sampled."""

    name: str
    classes: dict[str, Annotated[tuple[str, ...], AfterValidator(_expand_groups)]]
    """Each class, with the labels that count as it. In a config, the word `named_arrhythmias`
    stands for every label but normal, af, other and noisy."""
    balanced: bool = False
    """Sample every class down to the size of the smallest."""
    sample: dict[str, PositiveInt] = field(default_factory=dict)
    """At most this many segments of each named class."""

    def __post_init__(self) -> None:
        labels = [label for members in self.classes.values() for label in members]
        for label in labels:
            if label not in LABELS:
                raise unknown("label", label, [*LABELS, *_GROUPS])
        if "af" not in self.classes or len(self.classes) < 2 or len(set(labels)) < len(labels):
            raise ValueError("needs the class af and at least one more, with no label in two")
        for name in self.sample:
            if name not in self.classes:
                raise unknown("class", name, self.classes)

    @property
    def af(self) -> int:
        """The place of AF among the classes."""
        return list(self.classes).index("af")

    @property
    def samples(self) -> bool:
        return self.balanced or bool(self.sample)

    @property
    def class_of_label(self) -> Array:
        """The index of each label's class, or OUTSIDE, in the order of LABELS."""
        index = {label: i for i, members in enumerate(self.classes.values()) for label in members}
        return np.array([index.get(label, OUTSIDE) for label in LABELS], dtype=np.int8)

    def place_of(self, called: str) -> int:
        """The class that a model's class, or a label, counts as when it is called."""
        names = list(self.classes)
        others = [name for name in names if name != "af"]
        if called in names:
            return names.index(called)
        catch_all = next((name for name in ("other", "rest") if name in others), None)
        fallback = others[0] if len(others) == 1 else catch_all
        holders = [name for name, labels in self.classes.items() if called in labels]
        if not holders and (fallback is None or (called == "rest" and len(others) > 1)):
            raise UsageError(
                f"the model's class '{called}' has no place in the task {self.name}; "
                "try task=af_vs_rest"
            )
        return names.index(holders[0] if holders else str(fallback))

    def classes_of(self, labels: Array) -> Array:
        """The class of each segment's label. A segment without a label is OUTSIDE too."""
        return np.where(labels >= 0, self.class_of_label[labels], np.int8(OUTSIDE))

    def sampled(self, classes: Array, seed: int) -> Array:
        """A mask of the rows that the task's sampling keeps."""
        kept = classes != OUTSIDE
        if not self.samples:
            return np.asarray(kept)
        members = {name: np.flatnonzero(classes == i) for i, name in enumerate(self.classes)}
        smallest = min(members, key=lambda name: len(members[name]))
        if self.balanced and not len(members[smallest]):
            raise AfxError(f"the task {self.name} needs '{smallest}' segments; the data has none")
        rng = np.random.default_rng(seed)
        for name, rows in members.items():
            size = len(members[smallest]) if self.balanced else len(rows)
            kept[rng.permutation(rows)[min(size, self.sample.get(name, size)) :]] = False
        return np.asarray(kept)
