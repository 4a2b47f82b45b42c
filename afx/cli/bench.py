"""`afx bench`."""

import argparse

from afx.api.judging import benched
from afx.reports.bench.tables import FORMATS
from afx.runs.bench.entrants import Entrant


def main(call: argparse.Namespace) -> int:
    method = Entrant.of(call.overrides)
    found = benched(method, call.tracks, call.html, call.config_dir)
    print(FORMATS[call.format](method.name, found))
    return int(any(standing.failed for standing in found))
