"""Running a subcommand, and turning its errors into an exit status."""

import importlib
import os
import sys
from collections.abc import Sequence

from afx.cli.arguments import parse
from afx.cli.process import tune_process
from afx.errors import AfxError, UsageError, one_line
from afx.progress import bars_giving_way


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        tune_process()
    call = parse(arguments)
    command = importlib.import_module(f"afx.cli.{call.command.replace('-', '_')}")
    try:
        with bars_giving_way():
            return int(command.main(call))
    except AfxError as error:
        report(error)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("afx: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has left; without this Python complains again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def report(error: BaseException, about: str = "") -> None:
    print(f"afx: error: {about}{one_line(error)}", file=sys.stderr)
