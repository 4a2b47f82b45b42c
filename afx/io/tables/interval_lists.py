"""Tables of heart-rate monitors: a row for each second, with its RR intervals in one cell."""

import re
from collections.abc import Iterator

import pandas as pd

from afx.io.channels import is_ecg
from afx.io.tables.cells import Frames
from afx.io.tables.column_names import names_intervals, names_time

_INTERVAL = r"\d+(?:\.\d*)?"
# A comma without a blank may be a decimal mark, and a blank after one digit a mark of thousands.
_LIST = re.compile(r"[\[(][\d., ]*[\])]|[\d.]{3,}(?:(?:, |[;| ] ?)[\d.]{3,})+")


def column_of_lists(names: list[str], cells: list[list[str]]) -> int | None:
    """Finds the column of intervals, if some of its cells are lists and the table has no ECG."""
    named = (
        []
        if any(map(is_ecg, names))
        else [at for at, it in enumerate(names) if names_intervals(it)]
    )
    return next((at for at in named if any(map(_LIST.fullmatch, cells[at]))), None)


def spread_lists(
    listed: int, names: list[str], cells: list[list[str]], frames: Frames
) -> tuple[list[list[str]], Frames]:
    """Gives each interval a row of its own with its row's time. Other columns become empty."""
    emptied = [at for at, name in enumerate(names) if at != listed and not names_time(name)]

    def spread(frame: pd.DataFrame) -> pd.DataFrame:
        frame[listed] = frame[listed].astype(str).str.findall(_INTERVAL)
        frame[frame.columns.intersection(emptied)] = ""
        return frame.explode(listed).dropna(subset=[listed])

    def spread_frames(places: list[int], decimal: str) -> Iterator[pd.DataFrame]:
        for frame in frames(sorted({*places, listed}), decimal):
            yield spread(frame)[places]

    surveyed = spread(pd.DataFrame(dict(enumerate(cells))))
    return [surveyed[place].tolist() for place in range(len(names))], spread_frames
