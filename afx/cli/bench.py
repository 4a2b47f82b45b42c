"""`afx bench`."""

import argparse

from afx.notes import collect_notes
from afx.reports.bench.tables import FORMATS
from afx.reports.outputs import require_page_path
from afx.runs.bench.entrants import Entrant, Runner
from afx.runs.bench.standings import standings
from afx.runs.bench.tracks import all_tracks
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.config.experiments import chosen
from afx.runs.tracking.location import tracking_uri
from afx.runs.tracking.store import open_store


def main(call: argparse.Namespace) -> int:
    method, tracks = Entrant.of(call.overrides), all_tracks(call.config_dir)
    wanted = chosen("track", tracks, call.tracks and call.tracks.split(","))
    # A mistake should show now, even if every track is going to be skipped.
    build_experiment(compose(call.overrides, call.config_dir))
    require_page_path(call.html)
    runner = Runner(open_store(tracking_uri()), tracks, call.config_dir)
    # Each run keeps the notes on its datasets; those from merely listing them would only repeat.
    with collect_notes():
        found = list(standings(method, wanted, runner))
    print(FORMATS[call.format](method.name, found))
    if call.html:
        from afx.reports.bench.page import write_bench

        write_bench(method.name, found, call.html)
    return int(any(standing.failed for standing in found))
