"""The options with which the user wants a file read."""

from dataclasses import dataclass
from typing import Literal, get_args

from afx.io.channels import Lead

Kind = Literal["signal", "intervals", "beats"]
KINDS: tuple[Kind, ...] = get_args(Kind)
NO_TIME = "none"


@dataclass(frozen=True)
class Request:
    """The user's options for reading a file, as `open_record` takes them."""

    fs: float | None = None
    lead: Lead = None
    kind: Kind | None = None
    trust_file: bool = False
    """Whether `fs`, `kind` and `time` are meant only for the files that need them."""
    channels: tuple[str, ...] = ()
    """Leads to read together, in place of `lead`."""
    time: str | int | None = None
    """A table's column of times, by its name or its number from 0, or `none` to use no column."""
