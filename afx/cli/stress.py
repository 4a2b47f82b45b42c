"""`afx stress`."""

import argparse
import sys

from afx.api.judging import stressed
from afx.reports.stress.tables import FORMATS, skips


def main(call: argparse.Namespace) -> int:
    found = stressed(call.model, call.overrides, call.changes, call.html, call.config_dir)
    print(FORMATS[call.format](found))
    if call.format in ("csv", "latex"):
        for skip in skips(found):
            print(f"afx: {skip}", file=sys.stderr)
    return 0
