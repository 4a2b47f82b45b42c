"""The true and the predicted rhythm of one record, as spans to draw."""

from dataclasses import dataclass

import pandas as pd

from afx.data.arrays import Array
from afx.data.labels import LABEL_TABLE
from afx.data.segments import Segments
from afx.data.spans import joined
from afx.pipeline.episodes import episodes
from afx.runs.stored import StoredRun

_COLOURS = {label.name: label.colour for label in LABEL_TABLE}
_TITLES = {label.name: label.title for label in LABEL_TABLE} | {"rest": "not AF"}
_ANY_OTHER_CLASS = "#8a939c"


def colour_of(rhythm: str) -> str:
    return _COLOURS.get(rhythm, _ANY_OTHER_CLASS)


def name_of_rhythm(rhythm: str) -> str:
    return _TITLES.get(rhythm, rhythm)


@dataclass(frozen=True, eq=False)
class RhythmSpans:
    """The true and the predicted rhythms of one record."""

    rows: pd.DataFrame
    """The record's predictions."""
    reference: dict[str, Array]
    """The spans of each rhythm."""
    predicted: dict[str, Array]

    @classmethod
    def of(cls, run: StoredRun, record: str) -> "RhythmSpans":
        rows, truth = (
            table[table["record"] == record].sort_values("start_s")
            for table in (run.outcome.judged, run.outcome.truth)
        )
        segments = Segments(rows["start_s"].to_numpy(), rows["end_s"].to_numpy())
        reference = {
            str(rhythm): joined(own["start_s"].to_numpy(), own["end_s"].to_numpy())
            for rhythm, own in truth.groupby("rhythm", observed=True)
        }
        predicted = {
            name: episodes(segments, (rows["predicted"] == name).to_numpy())
            for name in rows["predicted"].unique()
        }
        return cls(rows, reference, predicted)

    @property
    def by_title(self) -> dict[str, dict[str, Array]]:
        return {"Reference": self.reference, "Predicted": self.predicted}
