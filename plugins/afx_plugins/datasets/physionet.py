"""What the PhysioNet databases share: a root folder that holds WFDB records somewhere below it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import afx
from afx_plugins.datasets.demographics import from_header
from afx_plugins.datasets.leads import LeadDataset
from afx_plugins.datasets.p_wave_lead import largest_p_wave


def find_files(root: Path, pattern: str) -> list[Path]:
    """The files below the root whose names match, the shallowest first."""
    matches = re.compile(pattern).fullmatch
    return [path for path in afx.files_below(root) if matches(path.name)]


def not_here(folder: Path, name: str, expected: str) -> afx.AfxError:
    state = "does not hold" if folder.is_dir() else "no such folder for"
    return afx.AfxError(
        f"{folder}: {state} {name}; expected {expected}. "
        f"Set dataset.root=DIR, or run `afx fetch {name}`"
    )


@dataclass(frozen=True, kw_only=True)
class PhysioNetDataset(LeadDataset):
    root: str | None = None
    """Its folder. By default `$AFX_DATA/<name>`, else in the user's data folder."""
    lead: str | tuple[str, ...] | None = None
    """A lead's name, its number from 0, or `largest_p` for the one with the largest P wave. A list
    gives each as a record of the same subject. By default lead II, else lead I, else the first."""

    name: ClassVar[str]
    physionet: ClassVar[afx.PhysioNetProject]
    record_pattern: ClassVar[str]
    expected: ClassVar[str]

    @property
    def folder(self) -> Path:
        return afx.data_folder(self.name, self.root)

    def find(self, pattern: str) -> list[Path]:
        return find_files(self.folder, pattern)

    def headers(self) -> dict[str, Path]:
        """Each record's header, by name. Of two copies of a record, the first is taken."""
        headers: dict[str, Path] = {}
        for path in self.find(rf"{self.record_pattern}\.hea"):
            headers.setdefault(path.name.removesuffix(".hea"), path)
        if not headers:
            raise self.not_here()
        return dict(sorted(headers.items()))

    def open(self, entry: afx.Entry) -> afx.Record:
        header, lead = entry.files[0], self.lead_of(entry)
        chosen: str | int | None = largest_p_wave(header) if lead == "largest_p" else lead
        # As text, 1 would be taken for the name of the first channel, where that is ECG1.
        chosen = int(lead) if lead and lead.isdecimal() else chosen
        return afx.open_record(header, lead=chosen, channels=self.named_channels)

    def demographics(self, entry: afx.Entry) -> afx.Demographics:
        return from_header(entry.files[0])

    def not_here(self) -> afx.AfxError:
        return not_here(self.folder, self.name, self.expected)
