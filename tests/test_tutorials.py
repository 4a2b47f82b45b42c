"""Each tutorial is followed from top to bottom, exactly as it is written.

A block of text that follows a block of code shows the first lines of its output. With
AFX_REWRITE=1, those blocks and the pictures are written anew. Without it, a sample of a database
is made smaller.
"""

import os
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

TUTORIALS = sorted((Path(__file__).parents[1] / "docs/tutorials").glob("*.md"))
REWRITES = bool(os.environ.get("AFX_REWRITE"))
BLOCK = re.compile(
    r'^```(?P<language>sh|python)(?: title="(?P<file>[^"]*)")?\n(?P<code>.*?)^```\n'
    r"(?:\n```text\n(?P<shown>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


class Reader:
    """Does what the page says, and gives what each block printed last."""

    def __init__(self, cli, install, capsys):
        self.cli, self.install, self.capsys = cli, install, capsys
        self.names, self.ids = {"__name__": "__main__"}, {}

    def follow(self, block):
        if block["file"]:
            return Path(block["file"]).write_text(block["code"])
        if block["language"] == "python":
            exec(block["code"], self.names)
            return self.capsys.readouterr().out
        return [self.enter(line) for line in block["code"].splitlines()][-1]

    def enter(self, line):
        line = line if REWRITES else re.sub(r"dataset.limit=\d+", "dataset.limit=80", line)
        program, *words = (self.ids.get(word, word) for word in shlex.split(line))
        if program == "pip":
            return self.pip_install(Path(words[-1]))
        if words[0] == "fetch":
            return None  # The records are there already.
        status, output, error = self.cli(*words)
        assert (program, status) == ("afx", 0), (line, error)
        for name, before in {"RUN": "MLflow run", "SWEEP": "finished; `afx compare"}.items():
            if found := re.search(rf"{before} (\w{{8}})", output):
                self.ids[name] = found[1]
        return output

    def pip_install(self, folder):
        project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        [(name, target)] = project["entry-points"]["afx.features"].items()
        module, _, definition = target.partition(":")
        source = (folder / module / "__init__.py").read_text()
        self.install(module, source, features=f"{name} = {definition}")


def opening(text):
    """The words of the first line, which depend neither on the data nor on the processor."""
    return re.findall(r"\b[a-z_]{4,}\b", re.sub(r"\b[0-9a-f]{8,}\b", "", text.splitlines()[0]))


@pytest.mark.slow
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_can_be_followed(page, store, cli, install, capsys, request, monkeypatch):
    text, reader = page.read_text(), Reader(cli, install, capsys)
    if "afx fetch" in text:
        monkeypatch.setenv("AFX_DATA", str(request.getfixturevalue("data")))
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("COLUMNS", "110")

    def followed(block):
        output, shown = reader.follow(block), block["shown"]
        if not shown:
            return block[0]
        assert REWRITES or opening(output) == opening(shown)
        lines = "".join(output.splitlines(keepends=True)[: shown.count("\n")]).rstrip()
        return f"{block[0][: block.start('shown') - block.start()]}{lines}\n```\n"

    text = BLOCK.sub(followed, text)
    for name in re.findall(r"!\[.*?\]\((.*?)\)", text):
        [picture] = [path for path in Path().rglob(name) if "store" not in path.parts]
        if REWRITES:
            shutil.copy(picture, page.parent)
    if REWRITES:
        page.write_text(text)
