"""The CSV files of Movesense's ECG Recorder app and data logger."""

import re
from dataclasses import dataclass

import afx
from afx_plugins.readers.export_text import find_line, table_below

_RECORDER = re.compile(r"^\W*Elapsed time\W+ECG\W*$")
_LOGGER = re.compile(r"^\W*Timestamp_ms\W+Value\W+Relative Time:")
_LONGEST_HEADER = 40


@dataclass(frozen=True)
class MovesenseCsv:
    """Movesense's CSV, from the ECG Recorder app or the data logger's converter: time, then mV.

    Nothing is taken from the notes in and above the header. Movesense files with no more than the
    names of two columns are ordinary tables.

    The layouts follow programs that read and write them, not real files.
    """

    def recognises(self, source: afx.Source) -> bool:
        return _header(source.lines) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        place = _header(source.lines) or 0
        time_unit = "ms" if _LOGGER.search(source.lines[place]) else None
        grid = table_below(source, place)
        return [afx.ChannelSet([grid.channel(1, "ECG", unit="mV", time=0, time_unit=time_unit)])]


def _header(lines: list[str]) -> int | None:
    has_notes = bool(lines) and lines[0].startswith("#")
    return find_line(lines, _RECORDER, _LONGEST_HEADER) if has_notes else find_line(lines, _LOGGER)
