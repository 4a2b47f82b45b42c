"""The reader plugins, and asking them in turn what a file holds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Protocol, TypeAlias, runtime_checkable

from afx.errors import AfxError, NoEcg, ReadError
from afx.io.beat_list import BeatList
from afx.io.signals import ChannelSet
from afx.io.source import Source
from afx.io.tables.grid import Grid
from afx.io.variables import Variables
from afx.plugin import abilities, registry

Held: TypeAlias = ChannelSet | BeatList | Grid | Variables
Contents: TypeAlias = Held | Source | Callable[[], Held]
"""One recording, a function that reads one, or another file to read in turn."""

# A file with one of these is meant as a recording, so a fault in it is reported, not passed over.
RECORDING_SUFFIXES = (
    *(".hea", ".dat", ".edf", ".bdf", ".rec", ".mat", ".npy"),
    *(".xlsx", ".csv", ".tsv", ".txt", ".asc", ".rr", ".ibi"),
)
# A reader of this priority takes any text, which is no sign that the text is a recording.
LAST_RESORT = -100
_NO_RECORDINGS = ("labels", "reference", "readme", "license", "sha256sums")
_HIDDEN = (".", "~$", "__MACOSX")


@runtime_checkable
class Reader(Protocol):
    """A plugin that reads one kind of file."""

    def recognises(self, source: Source) -> bool:
        """Tells by its content whether a file is of this kind. Every file is asked: be quick."""

    def read(self, source: Source) -> Sequence[Contents]:
        """Returns an item for each recording. With none, the file is left to the next reader."""


class _ReaderList:
    """The installed readers, in the order in which they are asked."""

    def __init__(self) -> None:
        self.entry_points = registry.available("reader")
        self.readers: list[tuple[str, Reader]] = []
        self.faults: list[str] = []
        for name in self.entry_points:
            # One broken plugin must not cost the files that the others read.
            try:
                self.readers.append((name, registry.load("reader", name)()))
            except (AfxError, TypeError) as fault:
                self.faults.append(str(fault))
        self.readers.sort(key=lambda named: -abilities.priority(named[1]))


_latest: list[_ReaderList] = []


def _installed_readers() -> _ReaderList:
    if not _latest or _latest[0].entry_points is not registry.available("reader"):
        _latest[:] = [_ReaderList()]
    return _latest[0]


@contextmanager
def wrap_errors(name: str, reader: str) -> Iterator[None]:
    """Turns any fault into a ReadError, without a library's words, which may name a person."""
    try:
        yield
    except AfxError:
        raise
    except SystemExit as error:
        raise ReadError(f"{name}: the reader '{reader}' called sys.exit({error.code!r})") from None
    except ModuleNotFoundError as error:
        remedy = registry.how_to_install((error.name or "").partition(".")[0])
        raise ReadError(f"{name}: the reader '{reader}' {remedy}") from None
    except Exception as error:
        if isinstance(error, OSError) and error.errno and error.filename:
            raise ReadError(f"{name}: {error.strerror}") from None
        raise ReadError(
            f"{name}: is damaged, or not a whole file for the reader '{reader}' "
            f"({type(error).__name__})"
        ) from error


def _matching_readers(source: Source) -> Iterator[tuple[str, Reader]]:
    for name, reader in _installed_readers().readers:
        try:
            recognised = reader.recognises(source)
        except (Exception, SystemExit):  # A reader that stumbles over a file does not know it.
            continue
        if recognised:
            yield name, reader


class Part:
    """One recording of a file, not yet read."""

    def __init__(self, source: Source, reader: str, held: Held | Callable[[], Held]) -> None:
        self.source, self.reader, self._held = source, reader, held

    def open(self) -> Held:
        return self._held() if callable(self._held) else self._held


def parts_of(source: Source) -> list[Part]:
    """Asks the readers for the recordings in a file, and raises if there is none."""
    with wrap_errors(source.name, "any"):
        if not source.head:
            raise NoEcg(f"{source.name}: the file is empty")
    for name, reader in _matching_readers(source):
        with wrap_errors(source.name, name):
            contents = reader.read(source)
        if contents:
            inner = [item for item in contents if isinstance(item, Source)]
            own = [Part(source, name, item) for item in contents if not isinstance(item, Source)]
            if parts := own + _parts_within(inner):
                return parts
            raise NoEcg(f"{source.name}: holds no ECG files")
    kind = "" if source.lines else " (it is binary)"
    faults = "".join(f"; {fault}" for fault in _installed_readers().faults)
    raise NoEcg(f"{source.name}: not an ECG file of a kind that afx reads{kind}{faults}")


def _parts_within(sources: list[Source]) -> list[Part]:
    """Finds the recordings among an archive's files. One that is faulty keeps its number."""
    if len(sources) == 1:
        return parts_of(sources[0])
    parts, belonging = [], companion_files(sources)
    for source in sources:
        if source.path in belonging or not may_be_recording(source):
            continue
        # Each is read anew when its turn comes, so that a large archive is never in memory.
        try:
            found = parts_of(replace(source))
        except NoEcg:
            continue
        except ReadError:
            parts.append(Part(source, "any", partial(_reopen_part, source, 0)))
            continue
        parts += [
            Part(replace(part.source), part.reader, partial(_reopen_part, source, place))
            for place, part in enumerate(found)
        ]
    return parts


def _reopen_part(source: Source, place: int) -> Held:
    return parts_of(replace(source))[place].open()


def companions(source: Source) -> list[Path]:
    """Lists the other files that reading this one may open."""
    for name, reader in _installed_readers().readers:
        if abilities.has_companions(reader):
            with suppress(AfxError), wrap_errors(source.name, name):
                if reader.recognises(source):  # type: ignore[attr-defined]
                    return [path for path in reader.companions(source) if path != source.path]
    return []


def companion_files(sources: Iterable[Source]) -> set[Path]:
    """Finds the files that belong to another of these, as a signal file does to its header."""
    belonging: set[Path] = set()
    # Headers are small, so they come first and their signal files need not be opened.
    for source in sorted(sources, key=lambda source: source.path.stat().st_size):
        if source.path not in belonging:
            belonging.update(companions(replace(source)))
    return belonging


def is_hidden(relative: PurePosixPath | Path) -> bool:
    return any(part.startswith(_HIDDEN) and part != ".." for part in relative.parts)


def may_be_recording(source: Source) -> bool:
    """Tells whether a file that was merely found, in a folder or an archive, is worth reading."""
    if source.path.stem.lower() in _NO_RECORDINGS or is_hidden(Path(source.path.name)):
        return False
    return source.suffix in RECORDING_SUFFIXES or any(
        abilities.priority(reader) > LAST_RESORT for _, reader in _matching_readers(replace(source))
    )
