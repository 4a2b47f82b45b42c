"""`afx compare`."""

import argparse
import sys

from afx.api.comparing import compare_runs
from afx.reports.comparison.tables import FORMATS


def main(call: argparse.Namespace) -> int:
    boards, notes = compare_runs(call.experiment, call.metric, call.html, call.paper)
    print(FORMATS[call.format](boards, notes))
    if call.paper:
        print(f"afx: {call.paper / 'paper.tex'} shows all that was written", file=sys.stderr)
    return 0
