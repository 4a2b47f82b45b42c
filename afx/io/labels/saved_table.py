"""One state of a label table's file: its bytes, and the stretches that they stand for."""

import csv
import hashlib
import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from afx.errors import ReadError
from afx.io.labels.clock_times import Extent
from afx.io.labels.layout import Layout, TableOptions, find_label_table
from afx.io.labels.names import FileFinder
from afx.io.labels.sheet import MODEL_LABELLED, SEPARATORS, Line, filled_lines
from afx.io.labels.stretches import Stretch, in_order
from afx.io.labels.table_text import TableText
from afx.io.wfdb.header import header_of


class TableReader:
    """A parser of the states of one table. It looks for each recording only once."""

    def __init__(self, path: Path, root: Path, options: TableOptions, fs: float | None) -> None:
        self.path, self.options, self.finder = path, options, FileFinder(path.parent, root)
        self.find = cache(lambda cell: (found := self.finder.find(cell)) and _key(found))
        self.key, self._extent = cache(_key), cache(partial(Extent.of, fs=fs))

    def extent(self, key: Path) -> Callable[[], Extent]:
        return partial(self._extent, key)

    def texts(self, content: bytes | None) -> list[TableText]:
        """Splits the file at each possible separator. A missing or empty one gets headings."""
        if not (content or b"").strip(b"\xef\xbb\xbf \r\n"):
            named = [(self.options.named(role) or [role])[0] for role in ("file", "label")]
            separator = "\t" if self.path.suffix.lower() == ".tsv" else ","
            content = f"{separator.join([*named, 'start_s', 'end_s', 'label_source'])}\n".encode()
        try:
            return [TableText.of(content or b"", separator) for separator in SEPARATORS]
        except (UnicodeError, csv.Error):
            raise ReadError(f"{self.path}: exists, and is no table of text") from None


class SavedTable:
    """A label table as it stood at one moment. `content` is None if there was no file.

    Raises:
        ReadError: The table has a fault, in the rows of any recording that exists.
    """

    def __init__(self, reader: TableReader, content: bytes | None) -> None:
        self.reader, self.content = reader, content
        self.version = "none" if content is None else hashlib.sha256(content).hexdigest()
        texts = reader.texts(content)
        grids = [filled_lines(text.cells) for text in texts]
        place, self.sheet = find_label_table(reader.path, grids, reader.options, reader.finder)
        self.text, self.layout = texts[place], Layout(self.sheet, reader.options)
        headings = self.sheet.headings
        self.width = max(map(len, [headings, *(line.cells for line in self.sheet.lines)]))
        padded = [*headings, *[""] * (self.width - len(headings))]
        self.columns = [(it, padded[:place].count(it)) for place, it in enumerate(padded)]
        self.lines_by_key = defaultdict[Path, list[Line]](list)
        self.stretches_by_key = defaultdict[Path, list[Stretch]](list)
        self.sheet.parse_rows(self._take)

    def stretches(self, recording: str) -> list[Stretch]:
        """Lists a recording's rows that have a label, in order of time."""
        return in_order(self.stretches_by_key.get(self.reader.key(recording), []))

    def lines(self, recording: str) -> list[Line]:
        return self.lines_by_key.get(self.reader.key(recording), [])

    def is_labelled_by_hand(self, recording: str) -> bool:
        """Tells whether any row is a person's. One without a label may say that there is no AF."""
        return any(self.layout.source_of(it) != MODEL_LABELLED for it in self.lines(recording))

    def cells(self, number: int) -> list[str]:
        """Returns a row's cells with their blanks, one for each column."""
        own = self.text.cells[number - 1]
        return [*own, *[""] * (self.width - len(own))]

    def _take(self, line: Line) -> None:
        if not (key := self.reader.find(line.at(self.layout.file))):
            return
        self.lines_by_key[key].append(line)
        start_s, end_s = self.layout.times.span(line, self.reader.extent(key))
        if label := self.layout.label(line):
            cells = dict(zip(self.columns, self.cells(line.number), strict=False))
            span, source = (start_s or 0.0, end_s or math.inf), self.layout.source_of(line)
            self.stretches_by_key[key].append(Stretch(*span, label, source, line.number, cells))


def _key(recording: str | Path) -> Path:
    """Returns the path by which a recording is known.

    Links to folders are followed. A link to a file is a recording of its own name.
    """
    path = header_of(Path(recording)) or Path(recording)
    return path.parent.resolve() / path.name
