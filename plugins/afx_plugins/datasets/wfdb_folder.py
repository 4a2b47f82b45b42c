import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

import afx
from afx_plugins.datasets.demographics import from_header
from afx_plugins.datasets.leads import LeadDataset
from afx_plugins.datasets.physionet import find_files
from afx_plugins.datasets.spans import within_beats

Annotator = Annotated[str, Field(pattern=r"^\.?\w+$")]

# Corrected beats come before a detector's.
_USUAL_BEATS = ("atr", "qrsc", "qrs", "ecg")
# What the WFDB format assumes where a header states no rate.
_DEFAULT_HZ = 250.0


@dataclass(frozen=True, kw_only=True)
class WfdbFolder(LeadDataset):
    """Any folder of WFDB records whose changes of rhythm are annotated.

    Records may lie in subfolders and may lack their signals. A rhythm starts at a `+` annotation
    with a note such as `(AFIB` or `(N`. Where that file holds the beats too, the time that they do
    not reach has no label.
    """

    root: str | None = None
    """The folder. Records are named by their path below it."""
    rhythms: Annotator = "atr"
    """The annotator of the rhythms: the extension of its files."""
    beats: Annotator | None = None
    """The annotator of the beats. By default that of the rhythms if it marks any, else the first
    of atr, qrsc, qrs and ecg that does."""
    subject: str | None = None
    """A regular expression that finds the subject in a record's name, in its first group if it has
    one. By default each record is its own subject."""
    initial_rhythm: str | None = None
    """The label of the time before a record's first rhythm note. By default it has none."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.initial_rhythm not in (None, *afx.LABELS):
            raise ValueError(f"initial_rhythm must be one of {', '.join(afx.LABELS)}")
        try:
            re.compile(self.subject or "")
        except re.error as error:
            raise ValueError(f"subject={self.subject} is no regular expression: {error}") from None

    def entries(self) -> list[afx.Entry]:
        root = afx.data_folder("wfdb", self.root)
        headers = find_files(root, r"[^.].*\.hea")
        if not headers:
            raise afx.AfxError(f"{root}: expected WFDB records (.hea). Set dataset.root=DIR")
        if not any(_annotation(header, self.rhythms).is_file() for header in headers):
            beside = {
                p.suffix[1:] for p in headers[0].parent.iterdir() if p.stem == headers[0].stem
            }
            raise afx.AfxError(
                f"{root}: no record has a .{self.rhythms.lstrip('.')} file. Set dataset.rhythms to "
                f"the annotator; {headers[0].stem} has the extensions {', '.join(sorted(beside))}"
            )
        if self.subject is None:
            afx.note(
                "each WFDB record counts as its own subject; if a person has several records, "
                "set dataset.subject, or the results will be too good"
            )
        members = {header: _members(header) for header in headers}
        segments = {path for paths in members.values() for path in paths}
        return self.each_lead(
            self._entry(root, header, members[header])
            for header in headers
            if header not in segments
        )

    def demographics(self, entry: afx.Entry) -> afx.Demographics:
        return from_header(entry.files[0])

    def _entry(self, root: Path, header: Path, members: list[Path]) -> afx.Entry:
        name = header.relative_to(root).with_suffix("").as_posix()
        annotations = [_annotation(header, a) for a in (self.rhythms, *self._beat_annotators)]
        files = tuple(dict.fromkeys([header, *annotations, *members]))
        has_signal = any(path.suffix != ".hea" for path in members)
        return afx.Entry(name, self._subject(name), files, details={"has_signal": has_signal})

    @property
    def _beat_annotators(self) -> tuple[str, ...]:
        return (self.beats,) if self.beats else (self.rhythms, *_USUAL_BEATS)

    def _subject(self, name: str) -> str:
        if self.subject is None:
            return name
        found = re.search(self.subject, name)
        if subject := found and found[1 if found.groups() else 0]:
            return subject
        raise afx.UsageError(f"dataset.subject={self.subject} finds no subject in the name {name}")

    def has_signal(self, entry: afx.Entry) -> bool:
        return bool(entry.details["has_signal"])

    def stratum(self, entry: afx.Entry) -> str:
        with suppress(OSError):
            if re.search(rb"\(AF(?!L)", _annotation(entry.files[0], self.rhythms).read_bytes()):
                return "af"
        return "no af"

    def load(self, entry: afx.Entry) -> afx.Record:
        path = entry.files[0]
        header = afx.read_header(path)
        fs = header.fs or _DEFAULT_HZ
        notes = afx.read_annotations(_annotation(path, self.rhythms), fs)
        marks_beats = len(notes.beats_s) > 0
        beats_s = notes.beats_s if marks_beats and not self.beats else self._beats_s(path, fs)
        if self.has_signal(entry):
            record = replace(self._open(entry, fs), beats_s=beats_s)
            end_s = record.duration_s
        elif beats_s is None:
            raise afx.ReadError(f"{path}: has neither a signal file nor annotated beats")
        else:
            record = afx.Record(None, fs, beats_s)
            end_s = max((header.frames or 0) / fs, record.duration_s + 1 / fs)
        if not notes.changes and not self.initial_rhythm:
            raise afx.ReadError(
                f"{_annotation(path, self.rhythms)}: has no rhythm notes. Set dataset.rhythms to "
                "another annotator, or dataset.initial_rhythm to the label of such records"
            )
        rhythms = notes.rhythms(end_s, self.initial_rhythm)
        told = [f"the unknown rhythm note {note} is labelled other" for note in notes.unknown_notes]
        return replace(
            record,
            rhythms=within_beats(rhythms, notes.beats_s) if marks_beats else rhythms,
            warnings=(*record.warnings, *told),
        )

    def _open(self, entry: afx.Entry, fs: float) -> afx.Record:
        try:
            return afx.open_record(
                entry.files[0],
                fs,
                self.lead_of(entry),
                trust_file=True,
                channels=self.named_channels,
            )
        except afx.ReadError as error:
            raise afx.ReadError(str(error).replace("pass --", "set dataset.")) from None

    def _beats_s(self, header: Path, fs: float) -> afx.Array | None:
        for annotator in self._beat_annotators:
            path = _annotation(header, annotator)
            # An annotator that the user named must exist: reading it then says that it does not.
            if self.beats or path.is_file():
                beats_s = afx.read_annotations(path, fs).beats_s
                if len(beats_s):
                    return beats_s
        return None


def _annotation(header: Path, annotator: str) -> Path:
    return header.with_suffix(f".{annotator.lstrip('.')}")


def _members(path: Path) -> list[Path]:
    """The headers of a record's segments, and those of its signal files that exist."""
    members = []
    # Loading a record with a faulty header reports the cause.
    with suppress(afx.ReadError):
        header = afx.read_header(path)
        members = [path.parent / f"{Path(n).name}.hea" for n, _ in header.segments if n != "~"]
        parts = [header, *(afx.read_header(member) for member in members if member.is_file())]
        names = dict.fromkeys(Path(c.file).name for part in parts for c in part.channels)
        members += [file for name in names for file in _signal_file(path.parent, name)]
    return [member for member in members if member != path]


def _signal_file(folder: Path, name: str) -> list[Path]:
    """Headers may leave out the file's extension, or spell its name in another case."""
    if os.path.isfile(folder / name):
        return [folder / name]
    spellings = {name.lower() + ending for ending in ("", ".dat", ".mat")}
    return [folder / found for found in sorted(os.listdir(folder)) if found.lower() in spellings]
