"""Tables of no known layout, in text or in a workbook."""

from dataclasses import dataclass
from typing import ClassVar

import afx


@dataclass(frozen=True)
class Table:
    """Delimited text that no other reader knows, with a signal, RR intervals or beat times."""

    priority: ClassVar[int] = -100

    def recognises(self, source: afx.Source) -> bool:
        return bool(source.lines)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        return [afx.text_grid(source)]


@dataclass(frozen=True)
class Xlsx:
    """An Excel workbook. Each sheet with a long table of numbers is a recording."""

    priority: ClassVar[int] = -10

    def recognises(self, source: afx.Source) -> bool:
        return source.head.startswith(b"PK") and "xl/workbook.xml" in source.members

    def read(self, source: afx.Source) -> list[afx.Contents]:
        return [*afx.sheet_grids(source)]
