"""`afx compare`."""

import argparse
import sys

from afx.api.comparing import compare_runs
from afx.api.running import listed
from afx.errors import UsageError
from afx.reports.comparison.tables import FORMATS
from afx.runs.comparison.request import ComparisonRequest


def main(call: argparse.Namespace) -> int:
    request = ComparisonRequest(
        experiment=call.experiment,
        runs=call.runs or None,
        where=_conditions(call.where or []),
        top=call.top,
        per=call.per,
        against=call.against,
        metric=call.metric,
        metrics=listed(call.metrics) or (),
        interval=call.interval,
    )
    boards, notes = compare_runs(request, call.html, call.paper)
    print(FORMATS[call.format](boards, notes, call.effects))
    if call.paper:
        print(f"afx: {call.paper / 'paper.tex'} shows all that was written", file=sys.stderr)
    return 0


def _conditions(words: list[str]) -> dict[str, str]:
    """Reads `--where`. A key that is given twice may have either value."""
    where: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not (key and equals):
            raise UsageError(f"--where {word}: write KEY=VALUE, and name any runs before --where")
        where[key] = f"{where[key]},{value}" if key in where else value
    return where
