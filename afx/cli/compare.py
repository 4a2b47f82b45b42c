"""`afx compare`."""

import argparse

from afx.reports.comparison.tables import FORMATS
from afx.reports.outputs import require_page_path
from afx.runs.comparison.finished import load_jobs
from afx.runs.comparison.leaderboard import leaderboards


def main(call: argparse.Namespace) -> int:
    require_page_path(call.html)
    jobs, notes = load_jobs(call.experiment)
    boards = leaderboards(jobs, call.metric)
    print(FORMATS[call.format](boards, notes))
    if call.html:
        from afx.reports.comparison.page import write_comparison

        write_comparison(call.experiment, boards, notes, call.html)
    return 0
