"""The recordings under review, one of them open, and the changes to their labels."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from afx.data.arrays import covered
from afx.data.labels import LABEL_TABLE
from afx.detection.detect import detect_record
from afx.detection.labels import called_stretches
from afx.detection.models import Model
from afx.errors import AfxError
from afx.io.labels.label_file import LabelFile
from afx.io.labels.sheet import MODEL_LABELLED, REVIEWED
from afx.io.labels.stretches import Stretch
from afx.io.reading import open_record
from afx.io.request import Request
from afx.review.views import OpenRecording

Edit = Callable[[list[Stretch]], list[Stretch]]
_EPISODES = {label.name for label in LABEL_TABLE if label.is_episode}


class ReviewSession:
    """The state of a review: its recordings, the open one, the label table and what to undo.

    Recordings are known by their place in the list, so no request can name another file.
    """

    def __init__(
        self, names: Sequence[str], request: Request, model: Model, table: LabelFile
    ) -> None:
        self.names, self.request, self.model, self.table = names, request, model, table
        self.is_judging = False
        self._open: dict[int, OpenRecording] = {}
        self._earlier = defaultdict[int, list[list[Stretch]]](list)

    def listing(self) -> list[dict[str, Any]]:
        saved = self.table.stretches_of(self.names)
        return [_progress(name, saved[name]) for name in self.names]

    def opened(self, place: int) -> OpenRecording:
        if place not in self._open:
            self._open.clear()  # First, so that two long recordings are never in memory together.
            record = open_record(self.names[place], **vars(self.request))
            self.is_judging = True
            try:
                detection = detect_record(record, self.names[place], self.model)
            finally:
                self.is_judging = False
            self._open[place] = OpenRecording.of(record, detection)
        return self._open[place]

    def describe(self, place: int) -> dict[str, Any]:
        recording = self.opened(place)
        names = [lead.lead or "ECG" for lead in recording.leads]
        return recording.detection.as_dict() | {"leads": names} | self.labels(place)

    def labels(self, place: int) -> dict[str, Any]:
        """Returns the stretches, and the sure and possible episodes that they leave open."""
        saved, stretches = self.table.stretches(self.names[place]), self._shown_stretches(place)
        detection = self.opened(place).detection
        settled = [it for it in stretches if it.source == REVIEWED or it.label in _EPISODES]
        spans = np.reshape([(it.start_s, it.end_s) for it in settled], (-1, 2))
        suggested = [
            episode
            for episode in (*detection.episodes, *detection.possible_episodes)
            if covered(spans, *np.array([[episode.start_s], [episode.end_s]]))[0]
            < (episode.end_s - episode.start_s) / 2
        ]
        fields = ("start_s", "end_s", "label", "source")
        return {
            "stretches": [{name: getattr(it, name) for name in fields} for it in stretches],
            "suggested": suggested,
            "can_undo": bool(self._earlier[place]),
            "progress": _progress(self.names[place], saved),
        }

    def change(self, place: int, change: Edit) -> None:
        name = self.names[place]
        before = self.table.stretches(name)
        self.table.write({name: change(self._shown_stretches(place))})
        self._earlier[place].append(before)

    def undo(self, place: int) -> None:
        if not self._earlier[place]:
            raise AfxError("there is nothing to undo")
        self.table.write({self.names[place]: self._earlier[place][-1]})
        self._earlier[place].pop()

    def _shown_stretches(self, place: int) -> list[Stretch]:
        """Returns the table's rows for a recording or, until it has any, the model's calls."""
        detection = self.opened(place).detection
        last_s = round(detection.duration_s, 3)
        saved = self.table.stretches(self.names[place])
        within = [replace(it, end_s=max(it.start_s, min(it.end_s, last_s))) for it in saved]
        return within or called_stretches(detection)


def _progress(name: str, saved: list[Stretch]) -> dict[str, Any]:
    episodes = [it for it in saved if it.label in _EPISODES]
    return {
        "name": name,
        "is_listed": bool(saved),
        "is_begun": any(it.source == REVIEWED for it in saved),
        "episodes": len(episodes),
        "unreviewed": sum(it.source == MODEL_LABELLED for it in episodes),
    }
