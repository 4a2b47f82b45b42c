"""What the user has said about a file."""

from dataclasses import dataclass
from typing import Literal, get_args

from afx.io.channels import Lead

Kind = Literal["signal", "intervals", "beats"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Request:
    fs: float | None = None
    lead: Lead = None
    kind: Kind | None = None
    trust_file: bool = False
    """Whether `fs` and `kind` are meant only for files that do not state their own."""
    channels: tuple[str, ...] = ()
    """Leads to read together, in place of `lead`."""
