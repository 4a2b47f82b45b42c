"""`afx features`."""

import argparse
import sys

from afx.io.text_tables import counted
from afx.reports.feature_files import require_table_path, write_features
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.jobs.feature_table import FeatureTable


def main(call: argparse.Namespace) -> int:
    experiment = build_experiment(compose(call.overrides, call.config_dir))
    require_table_path(call.out)
    table = FeatureTable.of(experiment)
    write_features(table.blocks(), call.out)
    for note in table.notes:
        print(f"Note: {note}", file=sys.stderr)
    rows, columns = len(table.cohort), len(table.names)
    print(f"{call.out}: {rows:,} segments, {counted(columns, 'feature')}")
    return 0
