"""Where a method stands among the baselines of each track."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from afx.errors import AfxError, NothingToJudge, ReadError, UsageError, one_line
from afx.io.store.location import ServerUnreachable
from afx.pipeline.description import plugin_in
from afx.runs.bench.methods import BenchMethod, BenchRunner
from afx.runs.bench.tracks import BenchTrack
from afx.runs.comparison.rows import Row, compare_with, rank_key

SHIPPED = "shipped detector"


@dataclass
class TrackResult:
    """The ranking on one track, or why the track was skipped."""

    track: BenchTrack
    rows: list[Row] = field(default_factory=list)
    """The best first, and last those that had met the tested subjects."""
    own: Row | None = None
    skipped: str | None = None
    failed: bool = False
    notes: list[str] = field(default_factory=list)

    def place(self, row: Row) -> int | None:
        """A row's rank. A model that was trained on the tested subjects gets none."""
        return None if row.job.leaks else 1 + self.rows.index(row)

    @property
    def placed(self) -> int:
        return sum(not row.job.leaks for row in self.rows)


def run_tracks(
    method: BenchMethod, tracks: list[BenchTrack], runner: BenchRunner
) -> Iterator[TrackResult]:
    for track in tracks:
        if absent := _absent_data(track, runner):
            yield TrackResult(track, skipped=absent)
            continue
        try:
            own = Row(runner.job(method, track), {}, method.name)
        except NothingToJudge as reason:
            yield TrackResult(track, skipped=f"{method.name} cannot serve it: {reason}")
        except (UsageError, ServerUnreachable):
            raise
        except Exception as error:  # One track's fault must not cost the others.
            yield TrackResult(
                track, skipped=f"{method.name} failed: {one_line(error)}", failed=True
            )
        else:
            yield _among_baselines(own, method, track, runner)


def _absent_data(track: BenchTrack, runner: BenchRunner) -> str | None:
    """Why a dataset cannot be listed or read. The datasets' own errors say what to fetch."""
    train = runner.tracks[track.model_from].train if track.model_from else track.train
    reasons = []
    for node in filter(None, [train, track.test]):
        try:
            dataset = plugin_in("dataset", node)
            # Loading one record shows what listing cannot, such as absent noise records.
            for entry in dataset.selected()[:1]:
                with suppress(ReadError):
                    dataset.load(entry)
        except UsageError:
            raise
        except AfxError as error:
            reasons.append(str(error))
    return "; ".join(reasons) or None


def _among_baselines(
    own: Row, method: BenchMethod, track: BenchTrack, runner: BenchRunner
) -> TrackResult:
    result = TrackResult(track, [own], own)
    rivals = [method.beside(name, f"experiment={name}") for name in track.baselines]
    for rival in [*rivals, method.beside(SHIPPED, "model=shipped")]:
        try:
            job = runner.job(rival, track)
        except NothingToJudge:
            continue  # A signal method, on a copy of a database that lacks its signals.
        except ServerUnreachable:
            raise
        except AfxError as error:
            result.notes.append(f"{rival.name} is left out: {error}")
            continue
        if job.id != own.job.id:
            result.rows.append(Row(job, {}, rival.name))
    result.rows.sort(key=lambda row: (row.job.leaks, rank_key(row.job, track.metric)))
    result.notes += map(str, compare_with(own, result.rows, track.metric))
    return result
