"""The standings of `afx bench`, as the rows of one table."""

from afx.io.store.client import open_store
from afx.io.store.location import tracking_uri
from afx.io.text_tables import with_interval
from afx.reports.run.files import write_run_report
from afx.runs.bench.methods import BenchMethod, BenchRunner
from afx.runs.bench.results import TrackResult, run_tracks
from afx.runs.bench.tracks import all_tracks


def bench(method: str) -> list[TrackResult]:
    """What `afx bench experiment=<method>` prints. Every track must run."""
    tracks = all_tracks(None)
    runner = BenchRunner(open_store(tracking_uri()), tracks, None, write_run_report)
    found = list(
        run_tracks(BenchMethod.of([f"experiment={method}"]), list(tracks.values()), runner)
    )
    if skipped := [result.skipped for result in found if result.skipped]:
        raise SystemExit("\n".join(skipped))
    return found


def cell(result: TrackResult, method: str) -> str:
    """Bold for the best of a track, and in brackets for a model that has met its subjects."""
    for row in result.rows:
        if row.label == method:
            value = with_interval(row.job.estimate(result.track.metric)[0])
            place = result.place(row)
            return f"({value})" if place is None else f"**{value}**" if place == 1 else value
    return ""
