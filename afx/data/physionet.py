"""The description of where a dataset is published."""

from dataclasses import dataclass

PHYSIONET = "https://physionet.org/files"


@dataclass(frozen=True)
class PhysioNetProject:
    """The place of a dataset's files on PhysioNet.

    Set as a dataset's class attribute `physionet`, it makes `afx fetch` work for it.
    """

    path: str
    """The project and its version, such as `mitdb/1.0.0`."""
    files: str
    """A regular expression for the paths that are needed."""
    known: tuple[str, ...] = ()
    """For a server with no list of the files: the paths of the tables, and of any folder that the
    top RECORDS file does not lead to, such as `training/`."""
    folders: str = ".*"
    """For such a server, a regular expression for the folders that are worth a look."""
