"""Checks of datasets, on their first few records."""

from dataclasses import replace
from typing import Any

import numpy as np

from afx.data.record import Record
from afx.errors import AfxError
from afx.plugin.checks.common import Check, SkipCheck, require, require_repeatable
from afx.plugin.dataset import Entry
from afx.plugin.output_checks import checked_attributes, require_record


def _entries(plugin: Any) -> list[Entry]:
    try:
        return list(plugin.entries())
    except AfxError as error:
        raise SkipCheck(f"no data: {error}") from error


def _check_listing(plugin: Any) -> None:
    entries = _entries(plugin)
    require(
        entries and all(isinstance(entry, Entry) for entry in entries),
        "`entries` must return a list of afx.Entry",
    )
    require(
        all(isinstance(text, str) for e in entries for text in (e.name, e.subject)),
        "names and subjects must be text; use str()",
    )
    require(
        len({entry.name for entry in entries}) == len(entries),
        "two records share a name; make each unique",
    )
    require(
        all(
            not isinstance(e.aliases, str) and all(isinstance(alias, str) for alias in e.aliases)
            for e in entries
        ),
        'aliases must be a tuple of names, such as ("ltafdb/00",)',
    )


def _records(plugin: Any) -> list[Record]:
    records = []
    for entry in _entries(plugin)[:2]:
        checked_attributes(plugin, plugin.attributes(entry))
        record = plugin.load(entry)
        require_record("dataset", plugin, record)
        if record.signal is not None:
            record = replace(record, signal=np.asarray(record.signal[:]))
            require_record("dataset", plugin, record)
        records.append(record)
    # A single record may rightly have none, where nothing is known of its rhythm.
    require(
        not records or any(record.rhythms for record in records),
        "the record has no label; give rhythms=(afx.Rhythm(0, duration_s, label),)",
    )
    return records


DATASET: dict[str, Check] = {
    "listing": _check_listing,
    "shapes and types": _records,
    "determinism": lambda plugin: require_repeatable(
        lambda: (_entries(plugin)[:50], _records(plugin))
    ),
}
