"""The errors that users see as one line, without a traceback."""

import difflib
from collections.abc import Iterable


class AfxError(Exception):
    """A job or a file failed for a reason that the message explains."""


class UsageError(AfxError, ValueError):
    """The call itself is wrong: an unknown name, or an option out of range."""


class ReadError(AfxError):
    """A file cannot be read. The message names the file and the cause."""


class NoEcg(ReadError):
    """The file is plainly no recording. The search of a folder or an archive passes it over."""


class NothingToJudge(AfxError):
    """A method can use none of a dataset's records."""


class Unsuitable(AfxError, ValueError):
    """A plugin cannot work on this input. The run goes on and lists it as excluded."""


class TooShort(Unsuitable):
    """The input has too few samples for the method, which is no sign of a poor signal."""


def unknown(what: str, name: str, valid: Iterable[str]) -> UsageError:
    """The error for a mistyped name, offering the nearest valid one."""
    choices = sorted(valid)
    nearest = difflib.get_close_matches(name.lower(), choices, n=1, cutoff=0.4)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from: {', '.join(choices)}"
    return UsageError(f"unknown {what} '{name}'; {hint if choices else 'there are none'}")


def one_line(error: BaseException) -> str:
    """Any exception as one line, with its type where the message alone may not explain it."""
    text = " ".join(str(error).split())
    return text if isinstance(error, AfxError) else f"{type(error).__name__}: {text}".rstrip(": ")
