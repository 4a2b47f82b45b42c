"""`afx bench`."""

import argparse

from afx.api.benchmarking import run_bench
from afx.reports.bench.tables import FORMATS
from afx.runs.bench.methods import BenchMethod


def main(call: argparse.Namespace) -> int:
    method = BenchMethod.of(call.overrides)
    found = run_bench(method, call.tracks, call.html, call.config_dir)
    print(FORMATS[call.format](method.name, found))
    return int(any(result.failed for result in found))
