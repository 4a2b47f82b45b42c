"""The recordings under review, and the changes to their labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from afx.data.arrays import covered
from afx.data.labels import LABEL_TABLE
from afx.data.spans import joined
from afx.detection.verdict import Episode, spans_of
from afx.errors import AfxError
from afx.io.labels.editing import edited
from afx.io.labels.label_file import LabelFile, TableChanged
from afx.io.labels.saved_table import SavedTable
from afx.io.labels.sheet import MODEL_LABELLED, REVIEWED
from afx.io.labels.stretches import SHORTEST_S, Stretch, accept_stretches, move_edges, relabel
from afx.review.judging import Judge
from afx.review.undo import CannotUndo, SavedEdit

_EPISODES = {label.name for label in LABEL_TABLE if label.is_episode}
# As in `dataset=folder`: a Holter may stop early, but times in samples are 100 times too late.
_FAR_PAST_TIMES, _FAR_PAST_S = 2, 60


@dataclass(frozen=True)
class Action:
    """What the user did, for the page to show when it is undone."""

    place: int
    kind: str
    """The label that was given, `edge` or `all`."""
    start_s: float
    end_s: float


class ReviewSession:
    """The state of a review: its recordings, the label table, and what can be undone.

    Recordings are known by their place in the list, so no request can name another file. Each
    edit names the version of the table that its page shows.
    """

    def __init__(self, judge: Judge, file: LabelFile) -> None:
        self.judge, self.names, self.file = judge, judge.names, file
        self._done: list[tuple[Action, SavedEdit]] = []

    def listing(self) -> list[dict[str, Any]]:
        table = self.file.read()
        return [self._progress(table, place) for place in range(len(self.names))]

    def describe(self, place: int) -> dict[str, Any]:
        recording = self.judge.opened(place)
        about = {
            "leads": [lead.lead or "ECG" for lead in recording.leads],
            "units_per_mv": recording.units_per_mv,
            "gaps_s": recording.detection.gaps_s.tolist(),
        }
        return recording.detection.as_dict() | about | self.labels(place)

    def labels(self, place: int) -> dict[str, Any]:
        """Returns the stretches, and the sure and possible episodes that they leave open."""
        table, last_s = self.file.read(), self._last_s(place)
        self._refuse_far_times(table, place)
        stretches = self._stretches(table, place)
        return {
            "stretches": [
                {
                    "start_s": it.start_s,
                    "end_s": min(it.end_s, last_s),
                    "label": it.label,
                    "source": it.source,
                }
                for it in stretches
                if it.start_s < last_s
            ],
            "suggested": self._suggested(stretches, place),
            "can_undo": bool(self._done),
            "progress": self._progress(table, place),
            "version": table.version,
            "is_empty": not table.sheet.lines,
            "backup": self.file.backup and self.file.backup.name,
        }

    def mark(self, place: int, version: str, start_s: float, end_s: float, label: str) -> None:
        def change(old: list[Stretch]) -> list[Stretch]:
            return relabel(old, *self._edges(old, place, start_s, end_s), label)

        self._save(Action(place, label, start_s, end_s), version, change)

    def resize(
        self, place: int, version: str, which: tuple[float, str], start_s: float, end_s: float
    ) -> None:
        """Moves the edges of the stretch that has this start and label."""

        def change(old: list[Stretch]) -> list[Stretch]:
            stretch = next((it for it in old if (it.start_s, it.label) == which), None)
            if stretch is None:
                raise AfxError("there is no such stretch")
            return move_edges(old, stretch, *self._edges([stretch, *old], place, start_s, end_s))

        self._save(Action(place, "edge", start_s, end_s), version, change)

    def accept_all(self, place: int, version: str) -> None:
        self._save(Action(place, "all", 0, self._last_s(place)), version, accept_stretches)

    def undo(self, version: str) -> Action:
        """Takes back the latest edit of any recording."""
        table = self._table_at(version)
        if not self._done:
            raise AfxError("there is nothing to undo")
        action, edit = self._done[-1]
        try:
            self.file.replace(table, edit.undone(table))
        except CannotUndo as cause:
            self._done.pop()
            raise CannotUndo(f"the last edit, of {edit.recording}, must stay: {cause}") from None
        self._done.pop()
        return action

    def _save(
        self, action: Action, version: str, change: Callable[[list[Stretch]], list[Stretch]]
    ) -> None:
        name = self.names[action.place]
        table = self._table_at(version)
        self._refuse_far_times(table, action.place)
        before = self._stretches(table, action.place)
        if (new := edited(table, {name: change(before)})) is not table:
            self.file.replace(table, new, with_backup=True)
            self._done.append((action, SavedEdit.of(name, before, table, new)))

    def _table_at(self, version: str) -> SavedTable:
        if (table := self.file.read()).version != version:
            raise TableChanged(f"{self.file.path}: has been changed elsewhere")
        return table

    def _last_s(self, place: int) -> float:
        if place not in self.judge.calls:
            self.judge.opened(place)
        return round(self.judge.calls[place].duration_s, 3)

    def _edges(self, old: list[Stretch], place: int, *asked_s: float) -> tuple[float, float]:
        """Finds the edges that are meant. The page shows a row only up to the recording's end."""
        last_s = self._last_s(place)
        start_s, end_s = (round(min(it, last_s), 3) for it in asked_s)
        if end_s - start_s < SHORTEST_S:
            raise AfxError("a stretch must end after it starts, within the recording")
        # A stretch that starts where this one does is most likely the one that was chosen.
        old = sorted(old, key=lambda it: abs(it.start_s - start_s) >= SHORTEST_S)
        known = [edge for it in old if it.start_s < last_s for edge in (it.start_s, it.end_s)]
        start_s, end_s = (
            next((edge for edge in known if abs(min(edge, last_s) - at_s) < SHORTEST_S), at_s)
            for at_s in (start_s, end_s)
        )
        return start_s, end_s

    def _stretches(self, table: SavedTable, place: int) -> list[Stretch]:
        """Returns the table's rows for a recording or, until it has any, the model's calls."""
        if table.lines(self.names[place]) or place not in self.judge.calls:
            return table.stretches(self.names[place])
        return self.judge.calls[place].stretches

    def _suggested(self, stretches: list[Stretch], place: int) -> list[Episode]:
        if place not in self.judge.calls:
            return []
        settled = [it for it in stretches if it.source == REVIEWED or it.label in _EPISODES]
        spans = np.reshape([(it.start_s, it.end_s) for it in settled], (-1, 2))
        spans = joined(*spans.clip(0, self._last_s(place)).T)
        episodes = self.judge.calls[place].episodes
        starts_s, ends_s = spans_of(episodes).T
        is_open = covered(spans, starts_s, ends_s) < (ends_s - starts_s) / 2
        return [it for it, shown in zip(episodes, is_open, strict=True) if shown]

    def _progress(self, table: SavedTable, place: int) -> dict[str, Any]:
        stretches = self._stretches(table, place)
        episodes = [it for it in stretches if it.label in _EPISODES]
        calls = self.judge.calls.get(place)
        last_s = calls.duration_s if calls else 0
        noisy = [it for it in stretches if it.label == "noisy"]
        noisy_s = sum(max(0, min(it.end_s, last_s) - it.start_s) for it in noisy)
        return {
            "name": self.names[place],
            "is_judged": bool(calls),
            "is_listed": bool(table.lines(self.names[place])),
            "error": self.judge.errors.get(place),
            "is_begun": any(it.source == REVIEWED for it in stretches),
            "episodes": len(episodes),
            "unreviewed": sum(it.source == MODEL_LABELLED for it in episodes),
            "possible": len(self._suggested(stretches, place)),
            "noisy_share": noisy_s / last_s if last_s else 0,
        }

    def _refuse_far_times(self, table: SavedTable, place: int) -> None:
        last_s, stretches = self._last_s(place), table.stretches(self.names[place])
        for it in stretches:
            latest_s = it.end_s if np.isfinite(it.end_s) else it.start_s
            if latest_s > _FAR_PAST_TIMES * last_s + _FAR_PAST_S:
                raise AfxError(
                    f"{self.file.path}: row {it.row} reaches {latest_s:,.0f} s, but the recording "
                    f"lasts {last_s:,.0f} s. If the times are not in seconds, name their unit, "
                    "as in +dataset.headings.start_ms=HEADING +dataset.headings.end_ms=HEADING, "
                    "or start_samples and end_samples"
                )
