"""A recording's labelled stretches, and what marking one does to the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from afx.io.labels.sheet import MODEL_LABELLED, REVIEWED

# Times are written to the millisecond, so a shorter remnant is only rounding.
SHORTEST_S = 0.002
Column = tuple[str, int]
"""A column's heading, and how many columns before it have the same."""


@dataclass(frozen=True)
class Stretch:
    """A labelled stretch of a recording, with the row of the label table that it comes from."""

    start_s: float
    end_s: float
    """Infinite if the row gives no end."""
    label: str
    source: str = ""
    """Model-labelled, reviewed, or whatever else the table says."""
    row: int | None = field(default=None, compare=False)
    """The number of its row. A new stretch has none."""
    cells: Mapping[Column, str] = field(default_factory=dict, compare=False)
    """That row's cells, of which it keeps those that are still true."""


def relabel(
    stretches: Sequence[Stretch], start_s: float, end_s: float, label: str
) -> list[Stretch]:
    """Puts this time under one reviewed label. A stretch with just these edges keeps its row."""
    new = Stretch(start_s, end_s, label, REVIEWED)
    alike = [it for it in stretches if (it.start_s, it.end_s) == (start_s, end_s)]
    if same := [it for it in alike if it.label == label]:
        return [_accepted(it) if it in same else it for it in stretches]
    if alike:
        return _insert_stretch(stretches, replace(alike[0], label=label, source=REVIEWED), alike[0])
    return _insert_stretch(stretches, new)


def move_edges(
    stretches: Sequence[Stretch], old: Stretch, start_s: float, end_s: float
) -> list[Stretch]:
    """Gives `old` new edges. Time that it gives up goes to the neighbour that it touched."""
    moved, others = replace(old, start_s=start_s, end_s=end_s, source=REVIEWED), []
    if _is_nested_noise(old, stretches):
        rest = [it for it in stretches if it != old]
        rhythms = [it for it in rest if it.label != "noisy"]
        return in_order(
            [*rhythms, *_insert_stretch([it for it in rest if it.label == "noisy"], moved)]
        )
    for other in stretches:
        is_before = abs(other.end_s - old.start_s) < SHORTEST_S and start_s > old.start_s
        is_after = abs(other.start_s - old.end_s) < SHORTEST_S and end_s < old.end_s
        if (is_before or is_after) and not _is_nested_noise(other, stretches):
            other = replace(other, end_s=start_s) if is_before else replace(other, start_s=end_s)
        others.append(other)
    return _insert_stretch(others, moved, replaced=old)


def accept_stretches(stretches: Sequence[Stretch]) -> list[Stretch]:
    return list(map(_accepted, stretches))


def shared_s(one: Stretch, other: Stretch) -> float:
    return min(one.end_s, other.end_s) - max(one.start_s, other.start_s)


def _accepted(stretch: Stretch) -> Stretch:
    """Marks a stretch as reviewed, unless the table already says who labelled it."""
    return replace(stretch, source=REVIEWED) if stretch.source in ("", MODEL_LABELLED) else stretch


def _insert_stretch(
    stretches: Sequence[Stretch], new: Stretch, replaced: Stretch | None = None
) -> list[Stretch]:
    kept = []
    for old in (it for it in stretches if it != replaced):
        # Noise within a rhythm stays there, unless the edit is of that noise or of a part of it.
        is_aimed_at = replaced is None and shared_s(old, new) > _length(new) / 2
        may_stay = new.label != "noisy" and not is_aimed_at
        if shared_s(old, new) < SHORTEST_S or (may_stay and _is_nested_noise(old, stretches)):
            kept.append(old)
        else:
            parts = replace(old, end_s=new.start_s), replace(old, start_s=new.end_s)
            kept += [part for part in parts if _length(part) >= SHORTEST_S]
    if new.row is None and stretches and not kept:
        # The further cells of a recording's only rows may be all that the table knows of it.
        longest = max(stretches, key=_length)
        new = replace(new, row=longest.row, cells=longest.cells)
    return in_order([*kept, new])


def _is_nested_noise(stretch: Stretch, stretches: Sequence[Stretch]) -> bool:
    rhythms = (it for it in stretches if it.label != "noisy")
    return stretch.label == "noisy" and any(shared_s(it, stretch) > SHORTEST_S for it in rhythms)


def in_order(stretches: list[Stretch]) -> list[Stretch]:
    return sorted(stretches, key=lambda it: (it.start_s, it.end_s))


def _length(stretch: Stretch) -> float:
    return stretch.end_s - stretch.start_s
