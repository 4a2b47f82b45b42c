"""Each tutorial is followed from top to bottom, exactly as it is written."""

import re
import shlex
from pathlib import Path

import pytest

TUTORIALS = sorted((Path(__file__).parents[1] / "docs/tutorials").glob("*.md"))


@pytest.mark.slow
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_can_be_followed(page, store, cli):
    names, run_id = {"__name__": "__main__"}, None
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.S | re.M):
        if language == "python":
            exec(block, names)
        for line in block.splitlines() if language == "sh" else ():
            program, *words = (run_id if word == "RUN" else word for word in shlex.split(line))
            status, output, error = cli(*words)
            assert (program, status) == ("afx", 0), (line, error)
            if found := re.search(r"MLflow run (\w{8})", output):
                run_id = found[1]
