"""Walking an HDF5 file without leaving it, and within limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

import afx

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MOST_OBJECTS = 20_000
_MOST_LEVELS = 32
_MOST_EXPANSION = 1100  # Deflate gains a factor of 1,032 at most; unwritten chunks take no room.
_ALWAYS_ALLOWED_BYTES = 10_000_000
_MOST_TEXTS = 1024


def is_hdf5(source: afx.Source) -> bool:
    """A block of the writer's own may come first, as in MATLAB's files."""
    return any(source.head.startswith(_SIGNATURE, start) for start in (0, 512, 1024, 2048, 4096))


class Hdf5File:
    def __init__(self, source: afx.Source) -> None:
        import h5py

        self.source = source
        self.root = h5py.File(source.path, "r")
        self._visits = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.root.close()

    def stored(self, dataset: Any) -> "Stored":
        return Stored(self.source, dataset.ref, dataset.shape, dataset.dtype)

    def members(self, group: Any, level: int = 0) -> Iterator[tuple[str, Any]]:
        """Only hard links are followed: the others may lead to another file."""
        import h5py

        for name in group:
            if isinstance(group.get(name, getlink=True), h5py.HardLink):
                yield str(name), self.checked(group[name], level)

    def checked(self, member: Any, level: int) -> Any:
        self._visits += 1
        if level >= _MOST_LEVELS:
            raise self.source.error(f"is nested beyond the limit of {_MOST_LEVELS} levels")
        if self._visits > _MOST_OBJECTS:
            raise self.source.error(f"is beyond the limit of {_MOST_OBJECTS:,} HDF5 objects")
        if is_dataset(member):
            self._check_storage(member)
        return member

    def _check_storage(self, dataset: Any) -> None:
        import h5py

        if dataset.external or dataset.is_virtual:
            raise self.source.error("keeps data in other files, which afx does not open")
        allowed = _ALWAYS_ALLOWED_BYTES + _MOST_EXPANSION * self.source.path.stat().st_size
        shapes = (dataset.shape or (), dataset.chunks or ())
        if any(np.prod(shape, dtype=float) * dataset.dtype.itemsize > allowed for shape in shapes):
            raise self.source.error("claims more data than a file of its size can hold")
        storage = dataset.id.get_create_plist()
        for place in range(storage.get_nfilters()):
            if not h5py.h5z.filter_avail(storage.get_filter(place)[0]):
                raise self.source.error("is compressed in a way that h5py lacks; save it with gzip")


@dataclass(frozen=True)
class Stored:
    """A dataset whose file is open only while a slice is read, so that others may write to it."""

    source: afx.Source
    reference: Any
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, index: Any) -> Any:
        with Hdf5File(self.source) as file:
            return file.root[self.reference][index]


def is_dataset(member: Any) -> bool:
    return hasattr(member, "shape")


def is_group(member: Any) -> bool:
    return hasattr(member, "keys")


def attributes(member: Any) -> dict[str, Any]:
    """Those that are single numbers or texts. Pickled ones, as PyTables writes, stay text."""
    found = {}
    for name in member.attrs:
        try:
            value = plain(member.attrs[name])
        except (OSError, TypeError):  # Of a type that NumPy has no match for.
            continue
        if value is not None:
            found[str(name)] = value
    return found


def plain(values: Any) -> float | str | list[str] | None:
    """One number, one text or a short list of texts; None for anything else."""
    if not 0 < (getattr(values, "size", 1) or 0) <= _MOST_TEXTS:
        return None
    items = np.asarray(values).ravel().tolist()
    if all(isinstance(item, str | bytes) for item in items):
        texts = [i.decode(errors="replace") if isinstance(i, bytes) else i for i in items]
        return texts[0] if len(texts) == 1 else texts
    return float(items[0]) if len(items) == 1 and type(items[0]) in (int, float) else None
