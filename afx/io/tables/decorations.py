"""Names and units that every row repeats: `ECG:512` for Arduino's plotter, or `0.045 mV`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from afx.io.tables.grid import Column
from afx.io.units import is_unit

_LABEL = re.compile(r"(?<![\w.:])([^\W\d]\w{0,15})[:=] ?(?=[-+]?\d)")
_UNIT = re.compile(r"(?<=\d)[ \u00a0]?([^\W\d_]{1,6})(?=[\s,;|\"]|$)")
_SAMPLED_LINES = 40


@dataclass(frozen=True)
class Decorations:
    """The names and units that a file's rows repeat, as a pattern; None if there are none."""

    pattern: re.Pattern[str] | None

    @classmethod
    def of(cls, lines: list[str]) -> "Decorations":
        """Finds the decorations that nearly all of the later lines have."""
        sample = [line[:1000] for line in lines[:2000][-_SAMPLED_LINES:] if line.strip()]

        def common(pattern: re.Pattern[str]) -> list[str]:
            counts = Counter(word for line in sample for word in set(pattern.findall(line)))
            return [word for word, count in counts.items() if count > max(4, 0.8 * len(sample))]

        labels, units = common(_LABEL), filter(is_unit, common(_UNIT))
        choices = [
            *(rf"(?<![\w.:]){label}[:=] ?" for label in labels),
            *(rf"(?<=\d)[ \u00a0]?{unit}\b" for unit in units),
        ]
        return cls(re.compile("|".join(choices)) if choices else None)

    def remove_from(self, lines: list[str]) -> list[str]:
        return [self.pattern.sub("", line) for line in lines] if self.pattern else lines

    def name_columns(self, columns: Sequence[Column], line: str) -> Sequence[Column]:
        """Gives the columns the names and units that this line has."""
        if not self.pattern:
            return columns
        # Blanks next to a decoration part no cells.
        tight = self.pattern.sub(lambda found: found[0].replace(" ", ""), line.strip())
        for border in (r"[;\t|]", r",", r" +"):
            if len(cells := re.split(border, tight)) == len(columns):
                return [_name_column(*pair) for pair in zip(columns, cells, strict=True)]
        return columns


def _name_column(column: Column, cell: str) -> Column:
    label, unit = _LABEL.search(cell), _UNIT.search(cell)
    return replace(
        column,
        name=label[1] if label else column.name,
        unit=unit[1] if unit and is_unit(unit[1]) else column.unit,
    )
