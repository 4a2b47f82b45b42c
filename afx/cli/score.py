"""`afx score`."""

import argparse

from afx.api.running import score
from afx.io.text_tables import terminal_width
from afx.reports.run.summary import summary


def main(call: argparse.Namespace) -> int:
    result = score(call.calls, *call.overrides, config_dir=call.config_dir)
    print(summary(result, terminal_width()))
    return 0
