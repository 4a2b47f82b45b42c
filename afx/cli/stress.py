"""`afx stress`."""

import argparse
import sys

from afx.notes import collect_notes
from afx.reports.outputs import require_page_path
from afx.reports.stress.tables import FORMATS, skips
from afx.runs.stress.stressing import stress


def main(call: argparse.Namespace) -> int:
    require_page_path(call.html)
    names = call.changes and call.changes.split(",")
    # The notes on a dataset would come again with every change; `afx run model=` gives them.
    with collect_notes():
        found = stress(call.model, call.overrides, names, call.config_dir)
    print(FORMATS[call.format](found))
    if call.format in ("csv", "latex"):
        for skip in skips(found):
            print(f"afx: {skip}", file=sys.stderr)
    if call.html:
        from afx.reports.stress.page import write_stress

        write_stress(found, call.html)
    return 0
