"""The tracks of the bench, which are configs in the group `track`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import PositiveInt

from afx.config.experiments import config_files, summary
from afx.errors import AfxError, UsageError, unknown
from afx.pipeline.recording import BeatSource
from afx.plugin.options import instantiate

SUITE_VERSION = 1
"""Of the built-in tracks. It rises whenever one of them changes."""


@dataclass(frozen=True, kw_only=True)
class Track:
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
    """Its place in the report. The built-in tracks have 1 to 9."""

    def __post_init__(self) -> None:
        if self.train and self.model_from:
            raise ValueError("give `train` or `model_from`, not both")


def all_tracks(config_dir: Path | None) -> dict[str, Track]:
    tracks = [_read(name, paths) for name, paths in config_files("track", config_dir).items()]
    by_name = {track.name: track for track in sorted(tracks, key=lambda t: (t.position, t.name))}
    for track in tracks:
        source = by_name.get(track.model_from or "")
        if track.model_from and not (source and source.train):
            raise UsageError(f"track '{track.name}': model_from must name a track that has `train`")
    return by_name


def chosen(tracks: dict[str, Track], names: Sequence[str] | None) -> list[Track]:
    for name in names or ():
        if name not in tracks:
            raise unknown("track", name, tracks)
    return [track for name, track in tracks.items() if not names or name in names]


def _read(name: str, paths: list[Path]) -> Track:
    if len(paths) > 1:
        raise AfxError(f"name clash: the track '{name}' is in both {' and '.join(map(str, paths))}")
    try:
        options = yaml.safe_load(paths[0].read_text(encoding="utf-8-sig"))
    except (yaml.YAMLError, UnicodeDecodeError) as error:
        raise UsageError(f"{paths[0]}: not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(options, dict):
        raise UsageError(f"{paths[0]}: a track needs the keys `test` and `metric`")
    return instantiate(
        Track, str(paths[0]), options | {"name": name, "title": summary(paths[0]) or name}
    )
