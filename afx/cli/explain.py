"""`afx explain`."""

import argparse
import sys

from afx.explanation.page import write_explanation
from afx.explanation.stored import find_run
from afx.reports.outputs import require_page_path


def main(call: argparse.Namespace) -> int:
    require_page_path(call.html)
    run = find_run(call.run)
    for gap in write_explanation(run, call.html, call.root, not call.no_importance):
        print(f"Note: {gap}", file=sys.stderr)
    print(call.html)
    return 0
