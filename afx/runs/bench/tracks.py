"""The tracks of the bench, which are configs in the group `track`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import PositiveInt

from afx.errors import UsageError
from afx.pipeline.recording import BeatSource
from afx.runs.config.experiments import load_configs

SUITE_VERSION = 2
"""Of the built-in tracks. It rises whenever one of them changes."""


@dataclass(frozen=True, kw_only=True)
class BenchTrack:
    """One standard test of the bench: its data, its metric and its baselines."""

    name: str
    title: str
    test: dict[str, Any]
    """A dataset, as `{plugin: afdb}` with any of its options."""
    metric: str
    train: dict[str, Any] | None = None
    """With neither this nor `model_from`, the test data are split into five folds by subject."""
    model_from: str | None = None
    """Another track, whose fitted model is tested as it is."""
    beats: BeatSource = "auto"
    baselines: tuple[str, ...] = ()
    """Experiments. The shipped detector always joins them."""
    version: PositiveInt = 1
    position: int = 100
    """Its place in the report. The built-in tracks have 1 to 11."""

    def __post_init__(self) -> None:
        if self.train and self.model_from:
            raise ValueError("give `train` or `model_from`, not both")


def all_tracks(config_dir: Path | None) -> dict[str, BenchTrack]:
    tracks = load_configs(BenchTrack, "track", config_dir).values()
    by_name = {track.name: track for track in sorted(tracks, key=lambda t: (t.position, t.name))}
    for track in tracks:
        source = by_name.get(track.model_from or "")
        if track.model_from and not (source and source.train):
            raise UsageError(f"track '{track.name}': model_from must name a track that has `train`")
    return by_name
