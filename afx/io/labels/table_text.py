"""A text table as it was saved. A cell can be changed while every other byte stays."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass

from afx.io.labels.sheet import csv_rows
from afx.io.source import HEAD_BYTES
from afx.io.tables.text import encoding_of

# Python on Windows writes \r\r\n to a file that was opened without `newline=""`.
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


@dataclass(frozen=True)
class TableText:
    """The rows of a table, both as they are written and as cells."""

    rows: list[str]
    """Each row's text with its line end. A quoted cell may span several lines."""
    cells: list[list[str]]
    separator: str
    encoding: str
    byte_order_mark: bytes

    @classmethod
    def of(cls, content: bytes, separator: str) -> "TableText":
        mark = next(filter(content.startswith, _MARKS), b"")
        encoding = _MARKS.get(mark) or encoding_of(content[:HEAD_BYTES]) or "ascii"
        lines = _LINE.findall(content[len(mark) :].decode(encoding, "surrogateescape"))
        reader, rows, cells, first = csv_rows(lines, separator), [], [], 0
        for row in reader:
            rows.append("".join(lines[first : reader.line_num]))
            cells.append(row)
            first = reader.line_num
        return cls(rows, cells, separator, encoding, mark)

    def to_bytes(self, rows: list[str]) -> bytes:
        """Joins rows. The last one has a line end only if the table's last row had one."""
        usual = _line_end(self.rows[0]) or "\n"
        ended = [row if _line_end(row) else row + usual for row in rows]
        if not _line_end(self.rows[-1]):
            ended[-1] = ended[-1].rstrip("\r\n")
        return self.byte_order_mark + "".join(ended).encode(self.encoding, "surrogateescape")

    def with_cells(self, row: str, changes: Mapping[int, str]) -> str:
        """Changes a row's cells. Each keeps its quotes, and the blanks before it."""
        mark, body = re.escape(self.separator), row.rstrip("\r\n")
        written = re.findall(rf'{mark}( *(?:"(?:[^"]|"")*")?[^{mark}]*)', self.separator + body)
        is_quoted = all(it.lstrip().startswith('"') for it in written)
        written += ['""' * is_quoted] * (max(changes, default=0) + 1 - len(written))
        for place, text in changes.items():
            written[place] = self._written_like(written[place], text)
        return self.separator.join(written) + _line_end(row)

    def _written_like(self, old: str, text: str) -> str:
        bare = old.lstrip(" ")
        if bare.startswith('"') or set(text) & {self.separator, *'"\r\n'}:
            text = '"' + text.replace('"', '""') + '"'
        return old.removesuffix(bare) + text


def _line_end(row: str) -> str:
    return row[len(row.rstrip("\r\n")) :]
