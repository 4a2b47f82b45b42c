"""Recordings inside zip and gzip files."""

from dataclasses import dataclass
from typing import ClassVar

import afx


@dataclass(frozen=True)
class Zip:
    """A zip archive. Its recordings are numbered in the order of their names."""

    # After the kinds that are zip archives themselves, such as .xlsx and .npz.
    priority: ClassVar[int] = -60

    def recognises(self, source: afx.Source) -> bool:
        return source.head.startswith((b"PK\3\4", b"PK\5\6"))

    def read(self, source: afx.Source) -> list[afx.Contents]:
        if not source.members:
            raise source.error("is an empty zip archive, or not a whole one")
        if "[Content_Types].xml" in source.members or "mimetype" in source.members:
            raise afx.NoEcg(f"{source.name}: is a document; save a table as .xlsx or .csv")
        return [*source.unpack(sorted(name for name in source.members if "__MACOSX" not in name))]


@dataclass(frozen=True)
class Gzip:
    """A file of any other kind, compressed with gzip."""

    priority: ClassVar[int] = -10

    def recognises(self, source: afx.Source) -> bool:
        return source.head.startswith(b"\x1f\x8b")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        return [*source.unpack(source.members)]
