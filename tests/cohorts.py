"""A small study on disk: lists of beats, and a table with each recording's site."""

from pathlib import Path

import numpy as np

STUDY = ("experiment=cosen", "dataset=folder", "dataset.root=study", "dataset.kind=intervals")


def write_study(people=18, jitter=0.2, **columns):
    """Every second person is in AF, and the three sites take turns."""
    rng = np.random.default_rng(0)
    Path("study").mkdir()
    columns = {
        "file": [f"r{n}.txt" for n in range(people)],
        "subject": [f"p{n}" for n in range(people)],
        "label": [["normal", "af"][n % 2] for n in range(people)],
        "site": ["ABC"[n % 3] for n in range(people)],
    } | columns
    for number in range(people):
        spread = jitter if number % 2 else 0.03 * rng.lognormal(0, 0.3)
        np.savetxt(f"study/r{number}.txt", (800 * rng.lognormal(0, spread, 100)).round(), "%d")
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    Path("study/labels.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
