"""Writes docs/results.md and docs/model-card.md from MLflow runs: `python -m studies.results`.

The templates name the runs. Those that the store in use lacks are run first.
"""

import shlex
import sys
from pathlib import Path

import jinja2

from studies import beat_validation, detector_validation, leaderboard, ledger, pretraining
from studies.changes_of_rhythm import brief_af_found

_HERE = Path(__file__).parent

if __name__ == "__main__":
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["shell_word"] = shlex.quote
    names = {
        "run": ledger.run,
        "over_seeds": ledger.over_seeds,
        "pretrained": pretraining.pretrained,
        "study": ledger.study,
        "leaderboard": leaderboard,
        "beats": beat_validation,
        "detector": detector_validation,
        "brief_af_found": brief_af_found,
    }
    for page in sys.argv[1:] or environment.list_templates():
        (_HERE.parent / "docs" / page).write_text(
            environment.get_template(page).render(names), "utf-8"
        )
