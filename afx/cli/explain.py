"""`afx explain`."""

import argparse
import sys

from afx.errors import UsageError
from afx.evaluation.groups import metrics_by_group
from afx.evaluation.shortfalls import shortfalls
from afx.io.text_tables import paragraphs
from afx.reports.explanation.groups import with_attributes
from afx.reports.groups import FORMATS, shortfall_line
from afx.reports.outputs import require_page_path
from afx.runs.explanation.records import RunRecords
from afx.runs.lookup import find_run
from afx.runs.stored import StoredRun


def main(call: argparse.Namespace) -> int:
    if not call.html and not call.by:
        raise UsageError("give --html FILE for the page, or --by NAME for metrics by group")
    require_page_path(call.html)
    run, names = find_run(call.run), [it.strip() for it in call.by.split(",")] if call.by else []
    if names:
        _print_groups(run, names, call)
    if call.html:
        from afx.reports.explanation.page import write_explanation

        for gap in write_explanation(run, call.html, call.root, not call.no_importance, names):
            print(f"Note: {gap}", file=sys.stderr)
        print(call.html, file=sys.stderr if names else sys.stdout)
    return 0


def _print_groups(run: StoredRun, names: list[str], call: argparse.Namespace) -> None:
    is_old = run.outcome.attributes is None
    outcome = with_attributes(run, RunRecords.of(run, call.root) if is_old else None)
    print(FORMATS[call.format]([metrics_by_group(outcome, name) for name in names]))
    for found in shortfalls(run.outcome) if call.format == "table" else ():
        if found.attribute in names:
            print(paragraphs(shortfall_line(found)))
