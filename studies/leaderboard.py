"""The standings of `afx bench`, as the rows of one table."""

from afx.reports.comparison.tables import estimate
from afx.reports.text import with_interval
from afx.runs.bench.entrants import Entrant, Runner
from afx.runs.bench.standings import Standing, standings
from afx.runs.bench.tracks import all_tracks
from afx.runs.tracking.location import tracking_uri
from afx.runs.tracking.store import open_store


def bench(method: str) -> list[Standing]:
    """What `afx bench experiment=<method>` prints. Every track must run."""
    tracks = all_tracks(None)
    runner = Runner(open_store(tracking_uri()), tracks, None)
    found = list(standings(Entrant.of([f"experiment={method}"]), list(tracks.values()), runner))
    if skipped := [standing.skipped for standing in found if standing.skipped]:
        raise SystemExit("\n".join(skipped))
    return found


def cell(standing: Standing, method: str) -> str:
    """Bold for the best of a track, and in brackets for a model that has met its subjects."""
    for row in standing.rows:
        if row.label == method:
            value = with_interval(estimate(row, standing.track.metric)[0])
            place = standing.place(row)
            return f"({value})" if place is None else f"**{value}**" if place == 1 else value
    return ""
