"""Finding the recordings among the paths that a user names."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from afx.data.record import Record
from afx.errors import NoEcg, ReadError, one_line
from afx.files import files_below
from afx.io.dispatch import (
    RECORDING_SUFFIXES,
    companion_files,
    is_hidden,
    may_be_recording,
    parts_of,
)
from afx.io.reading import file_and_number, open_record, parts_in
from afx.io.records import record_of
from afx.io.request import Request
from afx.io.source import Source
from afx.io.wfdb.header import header_of


@dataclass
class FoundFiles:
    """The ECG files that a search found, and the other files that it passed over."""

    files: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)


def find_files(paths: Iterable[str]) -> FoundFiles:
    """Lists each path, or the ECG files in a folder. The files of one WFDB record count once."""
    found, seen = FoundFiles(), set[Path]()
    for name in paths:
        inside = _search_folder(Path(name)) if Path(name).is_dir() else FoundFiles()
        found.passed_over += inside.passed_over
        for file in inside.files or [name]:
            key = (header_of(Path(file)) or Path(file)).absolute()
            if key not in seen:
                seen.add(key)
                found.files.append(file)
    return found


def _search_folder(folder: Path) -> FoundFiles:
    sources = [
        Source(path, str(path))
        for path in sorted(files_below(folder))
        if path.is_file() and not is_hidden(path.relative_to(folder))
    ]
    found, belonging = FoundFiles(), companion_files(sources)
    for source in sources:
        if source.path not in belonging:
            (found.files if _is_recording(source) else found.passed_over).append(source.name)
    return found


def _is_recording(source: Source) -> bool:
    if not may_be_recording(source):
        return False
    try:
        return source.suffix in RECORDING_SUFFIXES or bool(
            parts_of(Source(source.path, source.name))
        )
    except ReadError as error:
        return not isinstance(error, NoEcg)


def recordings(file: str, request: Request) -> Iterator[tuple[str, Callable[[], Record]]]:
    """Yields each recording's name, and a function that opens it or raises why it cannot."""
    try:
        if Path(file).is_dir():
            raise ReadError(f"{file}: holds no ECG files")
        if file_and_number(Path(file))[1] is not None:
            yield file, partial(open_record, file, **vars(request))
            return
        parts = parts_in(Path(file))
    except Exception as error:
        yield file, partial(_fail, error)
        return
    if len(parts) == 1:
        yield file, partial(record_of, parts[0], request)
    else:
        for number, part in enumerate(parts, 1):
            yield f"{file}#{number}", partial(record_of, part, request, number)


def error_json(file: str, error: Exception) -> dict[str, str]:
    """The JSON object of a recording that could not be judged."""
    told = one_line(error)
    return {"file": file, "error": told if isinstance(error, ReadError) else f"{file}: {told}"}


def _fail(error: Exception) -> Record:
    raise error
