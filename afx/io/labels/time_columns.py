"""Columns that may hold times, though their headings are none that afx can use.

No list of headings covers every language and habit, so the values are looked at too.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from afx.io.labels.sheet import FILE, HeadedTable, number_in, words

_OF_TIME = (
    r"(^| )(t|at|time|times|timestamp|samples?|episodes|spans?|intervals?)( |$)"
    r"|zeit|start|onset|begin"
)
_CLOCK = r"\d:\d\d"
_LIST_OF_TIMES = r"\d ?(-|,|;|\N{EN DASH}) ?\d|start_s"
# Numbers that are usual in a study's table, and are plainly no times of an episode.
_OTHER_NUMBERS = (
    r"\b(age|alter|sex|gender|weight|height|bmi|hr|rate|bpm|sbp|dbp|systolic|diastolic|pr|qrs|qtc?"
    r"|lvef|score|year|fs|hz|lead|site|cent(re|er)|hospital|device|fold|group|id|no|nr|unnamed)\b"
)


def looks_like_times(heading: str, cells: list[str], role_words: Collection[str]) -> bool:
    """Tells whether cells are times of day, or numbers under a heading that speaks of time."""
    title = words(heading)
    if any(re.fullmatch(r"\d+:\d\d(:\d\d)?([.,]\d+)?", cell) for cell in cells):
        return True
    speaks_of_time = re.search(_OF_TIME, title) or any(it in role_words for it in title.split())
    is_list = any(re.search(_LIST_OF_TIMES, cell) for cell in cells)
    has_numbers = any(number_in(cell) is not None or re.search(_CLOCK, cell) for cell in cells)
    return bool(speaks_of_time and (has_numbers or is_list))


def possible_edges(table: HeadedTable, places: Sequence[int], has_one_edge: bool) -> list[int]:
    """Lists the unknown columns of numbers, if any could be a start or an end that is lacking.

    Beside one edge, any of them could be the other. Without either, the numbers must behave as
    times do: change within a recording, or stay below those in the next column.
    """
    unknown = [place for place in places if not _is_known(table, place)]
    # Flags and probabilities are never above 1.
    large = [at for at in unknown if any((number_in(it) or 0) > 1 for it in table.cells(at))]
    starts = [at - 1 for at in large if at - 1 in unknown and _is_below_the_next(table, at - 1)]
    if starts or has_one_edge or any(_changes_within_a_recording(table, at) for at in large):
        return sorted({*starts, *large})
    return []


def _is_known(table: HeadedTable, place: int) -> bool:
    title = words(table.headings[place])
    is_row_number = place == 0 and not title
    return is_row_number or bool(re.search(_OTHER_NUMBERS, title))


def _is_below_the_next(table: HeadedTable, place: int) -> bool:
    pairs = ((number_in(line.at(place)), number_in(line.at(place + 1))) for line in table.lines)
    is_below = [one < other for one, other in pairs if one is not None and other is not None]
    return bool(is_below) and all(is_below)


def _changes_within_a_recording(table: HeadedTable, place: int) -> bool:
    file, values = table.place_of(FILE), defaultdict[str, set[float]](set)
    for line in table.lines:
        if line.at(file) and (number := number_in(line.at(place))) is not None:
            values[line.at(file)].add(number)
    return any(len(own) > 1 for own in values.values())
