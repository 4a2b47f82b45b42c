"""Matching another program's names for its recordings to the records of a dataset."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import PurePosixPath

from afx.data.leads import fold_text
from afx.errors import AfxError
from afx.io.text_tables import first_few
from afx.plugin.dataset import Entry

_shorten = partial(first_few, most=5)


def match_record_names(
    names: Iterable[str], entries: Sequence[Entry], source: str
) -> dict[str, str]:
    """Maps each entry that has calls to the name that they stand under.

    A name may be the record's own, or the path of one of its files from any folder on, with or
    without the extension.
    """
    meanings: dict[str, set[str]] = defaultdict(set)
    for entry in entries:
        for form in _forms_of(entry):
            meanings[form].add(entry.recording)
    own_names = {entry.name for entry in entries}
    name_of: dict[str, str] = {}
    unknown = []
    for name in names:
        forms = (meanings[form] for form in _tails(name) if form in meanings)
        meant = {name} if name in own_names else next(forms, set())
        if len(meant) > 1:
            raise AfxError(f"{source}: '{name}' could be any of {_shorten(sorted(meant))}")
        if not meant:
            unknown.append(name)
        elif (other := name_of.setdefault(min(meant), name)) != name:
            raise AfxError(f"{source}: '{other}' and '{name}' are both the record {min(meant)}")
    if unknown:
        known = _shorten([entry.name for entry in entries])
        raise AfxError(
            f"{source}: has calls for {_shorten(unknown)}, which the dataset lacks (it has {known})"
        )
    found = {it.name: name_of.get(it.name) or name_of.get(it.recording) for it in entries}
    return {entry: name for entry, name in found.items() if name}


def _forms_of(entry: Entry) -> Iterator[str]:
    number = re.search(r"#\d+$", entry.recording)
    paths = [f"{file.as_posix()}{number[0] if number else ''}" for file in entry.files[:1]]
    for name in (entry.recording, *paths):
        yield from _tails(name)


def _tails(name: str) -> Iterator[str]:
    """Yields a path from each of its folders on, longest first, with and without extension.

    Punctuation is left out of account, since WFDB allows none in a record's name.
    """
    file, mark, number = fold_text(name.removeprefix("'")).replace("\\", "/").rpartition("#")
    if not (mark and number.isdecimal()):
        file, mark, number = file + mark + number, "", ""
    path = PurePosixPath(file)
    for first in range(len(path.parts)):
        tail = PurePosixPath(*path.parts[first:])
        for form in (str(tail), str(tail).removesuffix(tail.suffix)):
            yield re.sub(r"[^\w/]|_", "_", form + mark + number)
