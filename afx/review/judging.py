"""The model's calls on the recordings of a review, which are made while the user reads."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

from afx.data.record import Record
from afx.detection.detect import detect_record
from afx.detection.labels import called_stretches
from afx.detection.models import Model
from afx.detection.verdict import Detection, Episode
from afx.errors import one_line
from afx.io.labels.stretches import Stretch
from afx.io.reading import open_record
from afx.io.request import Request
from afx.review.views import OpenRecording


@dataclass(frozen=True)
class ModelCalls:
    """The little that is kept of each recording's detection."""

    duration_s: float
    stretches: list[Stretch]
    episodes: list[Episode]
    """Both the sure and the possible ones."""


class Judge:
    """A thread that judges one recording at a time. One that the user opens goes first."""

    def __init__(self, names: Sequence[str], request: Request, model: Model) -> None:
        self.names, self.request, self.model = names, request, model
        self.calls: dict[int, ModelCalls] = {}
        self.errors: dict[int, str] = {}
        self._open: dict[int, OpenRecording] = {}
        self._thread = ThreadPoolExecutor(1)

    @property
    def is_busy(self) -> bool:
        is_opening = not self._open
        return is_opening or len(self.calls) + len(self.errors) < len(self.names)

    def opened(self, place: int) -> OpenRecording:
        if place not in self._open:
            self._open.clear()  # First, so that two long recordings are never in memory together.
            self._open[place] = OpenRecording.of(*self._thread.submit(self._judge, place).result())
        return self._open[place]

    def judge_the_rest(self, first: int = 0) -> None:
        """Starts on the recordings from this place. Each queues the next when it is done."""

        def step() -> None:
            if first not in self.calls:
                with suppress(Exception):
                    self._judge(first)
            self.judge_the_rest(first + 1)

        if first < len(self.names):
            self._thread.submit(step)

    def _judge(self, place: int) -> tuple[Record, Detection]:
        try:
            record = open_record(self.names[place], **vars(self.request))
            detection = detect_record(record, self.names[place], self.model)
        except Exception as error:
            self.errors[place] = one_line(error)
            raise
        self.errors.pop(place, None)
        episodes = [*detection.episodes, *detection.possible_episodes]
        self.calls[place] = ModelCalls(detection.duration_s, called_stretches(detection), episodes)
        return record, detection
