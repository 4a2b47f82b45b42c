"""Taking back an edit of the label table."""

from dataclasses import dataclass, replace

import numpy as np

from afx.errors import AfxError
from afx.io.labels.editing import edited
from afx.io.labels.saved_table import SavedTable
from afx.io.labels.stretches import Column, Stretch, shared_s


class CannotUndo(AfxError):
    """Someone has since changed what an edit wrote, so taking it back would lose their work."""


@dataclass(frozen=True)
class SavedEdit:
    """An edit that was saved, with what is needed to take it back."""

    recording: str
    before: list[Stretch]
    """The stretches that the page showed, which may have been the model's calls."""
    after: list[Stretch]
    version: str
    """The version of the table that it made."""
    written: slice
    """The bytes of that version that it changed."""
    replaced: bytes

    @classmethod
    def of(
        cls, recording: str, before: list[Stretch], old: SavedTable, new: SavedTable
    ) -> "SavedEdit":
        was, now = old.content or old.text.to_bytes(old.text.rows), new.content or b""
        head = _common_length(was, now)
        tail = _common_length(was[head:][::-1], now[head:][::-1])
        changed = slice(head, len(now) - tail), was[head : len(was) - tail]
        return cls(recording, before, new.stretches(recording), new.version, *changed)

    def undone(self, table: SavedTable) -> SavedTable:
        """Makes the table as it was, to the byte. Changes by others since then are kept."""
        if table.version == self.version:
            content = bytearray(table.content or b"")
            content[self.written] = self.replaced
            return SavedTable(table.reader, bytes(content))
        if (current := table.stretches(self.recording)) != self.after:
            raise CannotUndo("its rows have been changed since")
        layout = table.layout
        own = {table.columns[at] for at in (*layout.labels, *layout.times.places)}
        typed = [
            {
                it: cell
                for it, cell in now.cells.items()
                if it not in own and cell != then.cells.get(it, "")
            }
            for now, then in zip(current, self.after, strict=True)
        ]
        new = edited(table, {self.recording: self._restored(current, typed)})
        rows = (
            zip(new.columns, new.cells(it.number), strict=False) for it in new.lines(self.recording)
        )
        kept = {cell for row in rows for cell in row}
        if lost := [it[1] for cells in typed for it in cells.items() if it[1] and it not in kept]:
            raise CannotUndo(f"'{lost[0]}' has since been written in one of its rows")
        return new

    def _restored(self, current: list[Stretch], typed: list[dict[Column, str]]) -> list[Stretch]:
        """Gives each row, with what was typed into it, to the old stretch that is most like it."""
        filled = ({column: it for column, it in old.cells.items() if it} for old in self.before)
        restored = [
            replace(old, row=None, cells=it) for old, it in zip(self.before, filled, strict=True)
        ]
        for now, cells in zip(current, typed, strict=True):
            overlaps = [
                (old == now, old.label == now.label, shared_s(old, now), place)
                for place, old in enumerate(self.before)
                if shared_s(old, now) > 0
            ]
            if overlaps:
                heir = restored[place := max(overlaps)[-1]]
                cells = {**(heir.cells if heir.row else self.before[place].cells), **cells}
                restored[place] = replace(heir, row=heir.row or now.row, cells=cells)
        return restored


def _common_length(one: bytes, other: bytes) -> int:
    length = min(len(one), len(other))
    differs = np.frombuffer(one[:length], np.uint8) != np.frombuffer(other[:length], np.uint8)
    return int(differs.argmax()) if differs.any() else length
