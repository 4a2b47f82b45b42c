"""What the PhysioNet databases share: a root folder that holds WFDB records somewhere below it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import afx
from afx_plugins.datasets.p_wave_lead import largest_p_wave


@dataclass(frozen=True, kw_only=True)
class PhysioNetDataset(afx.Dataset):
    root: str | None = None
    """Its folder. By default `$AFX_DATA/<name>`, else in the user's data folder."""
    lead: str | None = None
    """A lead's name, its number from 0, or `largest_p` for the one with the largest P wave.
    By default lead II, else lead I, else the first."""

    name: ClassVar[str]
    physionet: ClassVar[afx.PhysioNetProject]
    record_pattern: ClassVar[str]
    expected: ClassVar[str]

    @property
    def folder(self) -> Path:
        return afx.data_folder(self.name, self.root)

    def find(self, pattern: str) -> list[Path]:
        """The files below the root whose names match, the shallowest first."""
        matches, found = re.compile(pattern).fullmatch, []
        for folder, subfolders, names in os.walk(self.folder):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            parent = Path(folder)
            found += [parent / name for name in sorted(names) if matches(name)]
        return found

    def headers(self) -> dict[str, Path]:
        """Each record's header, by name. Of two copies of a record, the first is taken."""
        headers: dict[str, Path] = {}
        for path in self.find(rf"{self.record_pattern}\.hea"):
            headers.setdefault(path.name.removesuffix(".hea"), path)
        if not headers:
            raise self.not_here()
        return dict(sorted(headers.items()))

    def open(self, header: Path) -> afx.Record:
        lead = largest_p_wave(header) if self.lead == "largest_p" else self.lead
        return afx.open_record(header, lead=lead)

    def not_here(self) -> afx.AfxError:
        state = "does not hold" if self.folder.is_dir() else "no such folder for"
        return afx.AfxError(
            f"{self.folder}: {state} {self.name}; expected {self.expected}. "
            f"Set dataset.root=DIR, or run `afx fetch {self.name}`"
        )
