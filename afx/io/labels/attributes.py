"""The further columns of a label table that serve as groups, and their value for each recording.

They are stored with every run, so whatever could name a person stays out unless the user asks.
"""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence

from afx.data.leads import fold_text
from afx.errors import unknown
from afx.io.labels.sheet import HeadedTable, Line, number_in, words
from afx.plugin.dataset import Attributes

# Their values are codes, even where they are written as numbers.
_PLACES = r"(site|cent(re|er)|hospital|clinic|ward|country|device|fold|split|arm|cohort|group)"
_ALWAYS_GROUPS = rf"(study |strat )?{_PLACES}( (id|code|name|no|nr|number))?|sex|gender"
_PERSONAL = (
    r"name|nom|initial|birth|born|\bdob\b|geb|naiss|naci|date|datum|fecha|address|adress|street|"
    r"zip|post|plz|phone|mail|\b(id|no|nr|mrn|ssn|nhs|number|nummer)\b|note|comment|remark|text|"
    r"report|descr|bemerk|befund|doctor|physician|reviewer"
)
_DATE = r"\d+[-./]\w+[-./]\d+.*"
# A word or a short phrase, that several people share.
_LONGEST_VALUE, _MOST_VALUES = 30, 50
# Ages, weights and pressures lie below this; years, dates and hospital numbers above.
_LARGEST_MEASURE = 1000
_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"}


def attribute_name(heading: str) -> str:
    return words(heading).replace(" ", "_")


def is_of_recording(heading: str) -> bool:
    """Tells whether a column plainly describes a whole recording, as a site or an age does."""
    return bool(re.fullmatch(f"{_ALWAYS_GROUPS}|age", words(heading)))


def attributes_in(
    table: HeadedTable,
    places: Sequence[int],
    recordings: Mapping[Hashable, Sequence[Line]],
    people: int,
    named: Collection[str],
) -> dict[Hashable, Attributes]:
    """Collects each recording's values in those of these columns that are `named` or groups."""
    names = {attribute_name(table.headings[place]): place for place in places}
    wanted = set(map(attribute_name, named))
    for name in wanted - names.keys():
        raise unknown(f"further column of {table.path.name}", name, names)
    found: dict[Hashable, dict[str, str | float]] = {recording: {} for recording in recordings}
    for name, place in names.items():
        cells = {
            key: [it.at(place) for it in lines if it.at(place)] for key, lines in recordings.items()
        }
        values = _values(name, [cell for own in cells.values() for cell in own])
        # A column that differs between a recording's rows tells of its episodes instead.
        of_recordings = all(len({values[cell] for cell in own}) <= 1 for own in cells.values())
        if name in wanted or (of_recordings and _serves_as_group(name, values, people)):
            for recording, own in cells.items():
                found[recording] |= {name: values[own[0]]} if own else {}
    return dict(found)


def _values(name: str, cells: list[str]) -> dict[str, str | float]:
    """Maps each cell to its value. Spellings that differ only in case are one."""
    numbers = {cell: number for cell in cells if (number := number_in(cell)) is not None}
    if len(numbers) == len(set(cells)):
        is_code = re.fullmatch(_ALWAYS_GROUPS, words(name))
        return {cell: f"{it:.15g}" if is_code else it for cell, it in numbers.items()}
    spellings = dict(_SEXES) if name in ("sex", "gender") else {}
    return {cell: spellings.setdefault(fold_text(cell), cell) for cell in cells}


def _serves_as_group(name: str, values: Mapping[str, str | float], people: int) -> bool:
    distinct, title = set(values.values()), words(name)
    if not distinct or not title:
        return False
    if re.fullmatch(_ALWAYS_GROUPS, title):
        return True
    if re.search(_PERSONAL, title):
        return False
    numbers = [value for value in distinct if isinstance(value, float)]
    if numbers:
        return max(map(abs, numbers)) < _LARGEST_MEASURE
    is_short = all(len(cell) <= _LONGEST_VALUE and not re.fullmatch(_DATE, cell) for cell in values)
    return is_short and len(distinct) <= min(_MOST_VALUES, people / 2)
