"""Another program's calls: a table, a folder of WFDB annotations, or the JSON of `afx detect`."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from afx.data.labels import LABELS
from afx.errors import ReadError
from afx.files import files_below
from afx.io.labels.meanings import label_named
from afx.io.labels.sheet import (
    FILE,
    LABEL,
    HeadedTable,
    Line,
    is_comment,
    number_in,
    read_rows,
    read_table,
)
from afx.io.labels.times import TimeColumns
from afx.io.source import Source
from afx.io.wfdb.annotations import read_annotations

_CALL = rf"predicted|prediction|call|{LABEL}"
_P_AF = r"(p|prob|probability|score)( (of )?(af|afib))?|(af|afib) (prob|probability|score)"
_NO_ANNOTATIONS = (".hea", ".dat", ".mat", ".txt", ".csv", ".json", ".md", ".log", "")


@dataclass(frozen=True)
class Call:
    """A program's label for a stretch of one recording, or for all of it."""

    label: str
    """One of LABELS, or `rest` for any rhythm but AF."""
    start_s: float = 0.0
    end_s: float = math.inf
    p_af: float | None = None


@dataclass
class RecordCalls:
    """All of a program's calls on one recording."""

    calls: list[Call] = field(default_factory=list)
    in_samples: bool = False
    """Whether the times are still to be divided by the record's sampling rate."""
    p_af: float | None = None
    """The probability of AF in the whole recording, beside its episodes."""


def read_calls(path: Path) -> dict[str, RecordCalls]:
    """Reads a program's calls, by the name that it gives each recording."""
    if path.is_dir():
        return _from_annotations(path)
    source = Source(path, str(path))
    if source.head.lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t").startswith((b"{", b"[")):
        with source.text() as stream:
            return dict(_from_json(path, stream.read()))
    return _from_table(read_table(path, FILE) or _read_answers(path))


def _read_answers(path: Path) -> HeadedTable:
    """Reads a record and its label from each line, as in the 2017 challenge's answers."""
    for lines in read_rows(path):
        if lines and all(len(line.cells) == 2 for line in lines):
            return HeadedTable(path, ["record", "label"], lines)
    raise ReadError(
        f"{path}: needs a header row with the column file or record, and beside it start and end, "
        "label, or p_af"
    )


def _from_table(table: HeadedTable) -> dict[str, RecordCalls]:
    file, episodes, p_af = map(table.place_of, (FILE, "episodes", _P_AF))
    # In a run's own prediction table, `label` is the truth.
    label = table.place_of("predicted")
    label = table.place_of(_CALL) if label is None else label
    # In the output of `afx detect` the lists of episodes hold all the times.
    has_lists = episodes is not None and any(it.startswith("[") for it in table.cells(episodes))
    taken = range(len(table.headings)) if has_lists else (file, label, p_af)
    times, found = TimeColumns.of(table, taken), defaultdict[str, RecordCalls](RecordCalls)
    if label is None and p_af is None and not times.places:
        raise ReadError(f"{table.path}: needs the columns start and end, label, or p_af")

    def take(line: Line) -> None:
        if is_comment(line) and not any(map(line.at, {label, p_af, *times.places})):
            return
        if not (name := line.at(file)):
            raise ValueError("it names no recording")
        probability = _probability(line.at(p_af))
        if line.at(episodes).startswith("["):
            found[name] = _of_detection(json.loads(line.at(episodes)), line.at(label), probability)
        elif call := _call(line.at(label), probability, *times.span(line)):
            found[name].calls.append(call)
        else:
            found.setdefault(name, RecordCalls())

    table.parse_rows(take)
    return dict(found)


def _probability(cell: str) -> float | None:
    number = number_in(cell)
    if cell and (number is None or not 0 <= number <= 1):
        raise ValueError(f"'{cell}' is no probability from 0 to 1")
    return number


def _call(cell: str, p_af: float | None, start_s: float | None, end_s: float | None) -> Call | None:
    """Makes a row's call. Without a label, a probability from 0.5 or a bare episode is AF."""
    if cell:
        label = {"rest": "rest", "0": "rest", "1": "af"}.get(cell.lower()) or label_named(cell)
    elif p_af is not None:
        label = "af" if p_af >= 0.5 else "rest"
    elif start_s is not None or end_s is not None:
        label = "af"
    else:
        return None
    return Call(label, start_s or 0.0, end_s or math.inf, p_af)


def _of_detection(episodes: list[Any], rhythm: str, p_af: float | None) -> RecordCalls:
    try:
        calls = [Call("af", float(it["start_s"]), float(it["end_s"])) for it in episodes]
    except (TypeError, KeyError):
        raise ValueError("each episode needs start_s and end_s") from None
    # Without episodes, the rhythm is all that is said.
    whole = [Call(rhythm)] if rhythm in LABELS and not calls else []
    return RecordCalls(calls or whole, p_af=p_af)


def _from_json(path: Path, text: str) -> Iterator[tuple[str, RecordCalls]]:
    try:
        lines = [line for line in text.splitlines() if line.strip()]
        is_list = text.lstrip().startswith("[")
        for result in json.loads(text) if is_list else map(json.loads, lines):
            p_af = _probability(str(result.get("probabilities", {}).get("af", "")))
            if "error" not in result:
                yield (
                    str(result["file"]),
                    _of_detection(result["episodes"], result.get("rhythm"), p_af),
                )
    except (ValueError, KeyError, AttributeError) as error:
        raise ReadError(
            f"{path}: not JSON with `file` and `episodes`, as `afx detect` writes it ({error})"
        ) from None


def _from_annotations(folder: Path) -> dict[str, RecordCalls]:
    files = [path for path in files_below(folder) if path.suffix.lower() not in _NO_ANNOTATIONS]
    files = [path for path in files if not path.name.startswith(".")]
    kinds = sorted({path.suffix for path in files})
    if len(kinds) != 1:
        held = f"those of several annotators ({', '.join(kinds)})" if kinds else "none"
        raise ReadError(f"{folder}: should hold one WFDB annotation file a record; it holds {held}")
    return {path.relative_to(folder).with_suffix("").as_posix(): _from_file(path) for path in files}


def _from_file(path: Path) -> RecordCalls:
    notes = read_annotations(path, fs=1)
    rhythms = notes.rhythms(math.inf)
    return RecordCalls([Call(it.label, it.start_s, it.end_s) for it in rhythms], notes.fs == 1)
