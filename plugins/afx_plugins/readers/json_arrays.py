from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import afx
from afx_plugins.readers.containers import recordings
from afx_plugins.readers.json_documents import BrokenJson, is_json, load
from afx_plugins.readers.nested_values import variables_of

_SUFFIXES = (".json", ".jsonl", ".ndjson")


@dataclass(frozen=True)
class Json:
    """JSON and JSON lines of any layout.

    Reads plain lists, named lists beside a rate, and each of pandas' orients. Objects in a list may
    each hold a sample, a packet of samples with a time stamp, a labelled channel or a recording.
    `null` is a missing sample.
    """

    priority: ClassVar[int] = -10

    def recognises(self, source: afx.Source) -> bool:
        return is_json(source)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        try:
            value = load(source)
        except BrokenJson:
            if source.suffix in _SUFFIXES:
                raise
            return []  # A table may have a line of JSON above it.
        return recordings(source, variables_of(value))
