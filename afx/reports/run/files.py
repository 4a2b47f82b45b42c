"""The summary and the figures that are stored with each run."""

import shutil
from pathlib import Path

from afx.evaluation.results import Evaluation
from afx.io.run_format import Artifact
from afx.reports.run.figures import run_figures
from afx.reports.run.summary import summary


def write_run_report(result: Evaluation, folder: Path, with_figures: bool) -> None:
    (folder / Artifact.SUMMARY).write_text(f"{summary(result)}\n", "utf-8")
    for name, page in run_figures(result) if with_figures else ():
        (folder / Artifact.FIGURES).mkdir(exist_ok=True)
        path = folder / Artifact.FIGURES / f"{name}.png"
        page.savefig(path, dpi=110, pil_kwargs={"compress_level": 3})
        if path.name in Artifact.SIDE_BY_SIDE:
            shutil.copy(path, folder)
