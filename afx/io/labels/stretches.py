"""A recording's labelled stretches, and what marking one does to the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from afx.io.labels.sheet import REVIEWED

# Times are written to the millisecond, so a shorter remnant is only rounding.
SHORTEST_S = 0.002


@dataclass(frozen=True)
class Stretch:
    """A labelled stretch of a recording, with the row of the label table that it comes from."""

    start_s: float
    end_s: float
    label: str
    source: str = ""
    """Model-labelled, reviewed, or whatever else the table says."""
    cells: tuple[str, ...] = ()
    """The table's row that it comes from, whose further columns it keeps."""
    is_unchanged: bool = False
    """Whether that row still says just this, and is written back as it was."""


def relabel(
    stretches: Sequence[Stretch], start_s: float, end_s: float, label: str
) -> list[Stretch]:
    """Puts this time under one reviewed label. It keeps the cells of a row that it mostly is."""
    new = Stretch(start_s, end_s, label, REVIEWED)
    alike = (it for it in stretches if _shared_s(it, new) > max(_length(it), _length(new)) / 2)
    return _insert_stretch(stretches, replace(new, cells=next(alike, new).cells))


def move_edges(
    stretches: Sequence[Stretch], old: Stretch, start_s: float, end_s: float
) -> list[Stretch]:
    """Gives `old` new edges. Time that it gives up goes to the neighbour that it touched."""
    others = []
    for other in stretches:
        if abs(other.end_s - old.start_s) < SHORTEST_S and start_s > old.start_s:
            other = replace(other, end_s=start_s, is_unchanged=False)
        elif abs(other.start_s - old.end_s) < SHORTEST_S and end_s < old.end_s:
            other = replace(other, start_s=end_s, is_unchanged=False)
        others += [other] * (other != old)
    return _insert_stretch(others, Stretch(start_s, end_s, old.label, REVIEWED, old.cells))


def accept_stretches(stretches: Sequence[Stretch]) -> list[Stretch]:
    return [
        it if it.source == REVIEWED else replace(it, source=REVIEWED, is_unchanged=False)
        for it in stretches
    ]


def _insert_stretch(stretches: Sequence[Stretch], new: Stretch) -> list[Stretch]:
    kept = [new]
    for old in stretches:
        if _shared_s(old, new) <= 0:
            kept.append(old)
            continue
        before = replace(old, end_s=new.start_s, is_unchanged=False)
        after = replace(old, start_s=new.end_s, is_unchanged=False)
        kept += [part for part in (before, after) if _length(part) >= SHORTEST_S]
    return sorted(kept, key=lambda stretch: stretch.start_s)


def _length(stretch: Stretch) -> float:
    return stretch.end_s - stretch.start_s


def _shared_s(one: Stretch, other: Stretch) -> float:
    return min(one.end_s, other.end_s) - max(one.start_s, other.start_s)
