"""Running a subcommand, and turning its errors into an exit status."""

import errno
import importlib
import os
import sys
from collections.abc import Sequence

from afx.cli.arguments import parse
from afx.cli.process import tune_process
from afx.errors import AfxError, UsageError
from afx.io.mlflow_settings import mlflow_settings
from afx.progress import clearing_bars

_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        tune_process()
    call = parse(arguments)
    command = importlib.import_module(f"afx.cli.{call.command.replace('-', '_')}")
    try:
        with clearing_bars(), mlflow_settings():
            status = int(command.main(call))
        sys.stdout.flush()
        return status
    except AfxError as error:
        report(error)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("afx: interrupted", file=sys.stderr)
        return 130
    except SystemExit as error:
        report(f"a plugin or a library ended afx early, by sys.exit({error.code!r})")
        return 1
    except BrokenPipeError:  # The reader, such as `head`, has left.
        _drop_output()
        return 1
    except OSError as error:
        if error.errno not in _OUT_OF_ROOM:
            raise
        report(f"{error.filename2 or error.filename or 'output'}: cannot write ({error.strerror})")
        _drop_output()
        return 1


def _drop_output() -> None:
    """Discards unwritten output, which Python would try to write on exit and complain of again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def report(error: AfxError | str) -> None:
    """Prints an error on one line."""
    print("afx: error:", *str(error).split(), file=sys.stderr)
