"""`afx stress`."""

import argparse
import sys

from afx.api.benchmarking import run_stress_test
from afx.reports.stress.tables import FORMATS, skips


def main(call: argparse.Namespace) -> int:
    found = run_stress_test(call.model, call.overrides, call.changes, call.html, call.config_dir)
    print(FORMATS[call.format](found))
    if call.format in ("csv", "latex"):
        for skip in skips(found):
            print(f"afx: {skip}", file=sys.stderr)
    return 0
