"""The files of `afx compare --paper`. Each group of runs gets its own, under its number."""

from pathlib import Path

from afx.io.text_tables import csv_text
from afx.reports.comparison import effect_tables
from afx.reports.latex import escape
from afx.reports.paper import tables
from afx.reports.paper.document import document, notes_on_letters
from afx.reports.paper.figures import draw_curves, draw_intervals
from afx.reports.paper.methods import methods_of
from afx.reports.paper.names import Names, run_names
from afx.reports.paper.plugin_text import PluginDescriber
from afx.reports.paper.replacing import MAIN, replace_files
from afx.reports.paper.words import words
from afx.runs.comparison.leaderboard import Leaderboard

_PICTURE = (
    r"\begin{center}"
    r"\includegraphics[width=\linewidth,height=0.9\textheight,keepaspectratio]{STEM}"
    r"\end{center}"
)


def write_paper(boards: list[Leaderboard], folder: Path) -> list[str]:
    """Writes a paper's files, and returns a note on anything that they lack."""
    describer, methods, parts = PluginDescriber(), [], []
    texts: dict[str, str] = {}
    pictures: dict[str, bytes] = {}
    notes: list[str] = []
    for number, board in enumerate(boards, 1):
        names, title = run_names(board), _title(board, with_protocol=len(boards) > 1)
        heading = rf"\subsection*{{Study {number}: {escape(title)}}}" + "\n"
        methods.append(heading * (len(boards) > 1) + methods_of(board, names, describer))
        for kind, table in _tables(board, names, title).items():
            texts[f"{kind}-{number}.tex"] = "\n\n".join(table.latex) + "\n"
            texts[f"{kind}-{number}.csv"] = csv_text(table.numbers)
            # A long table does not float, and would overtake those that do.
            parts += [r"\clearpage"] * ("{longtable}" in texts[f"{kind}-{number}.tex"])
            parts.append(rf"\input{{{kind}-{number}}}")
        parts.append(r"\clearpage")
        for kind, draw in {"intervals": draw_intervals, "curves": draw_curves}.items():
            for suffix, content in (drawn := draw(board, names, title)).items():
                pictures[f"{kind}-{number}.{suffix}"] = content
            parts += [_PICTURE.replace("STEM", f"{kind}-{number}")] * bool(drawn)
        notes += [*notes_on_letters(names.values()), *tables.notes_on_features(names)]
    texts["methods.tex"] = "\n\n".join(methods) + "\n"
    texts["references.bib"] = describer.bibliography.text()
    texts[MAIN] = document(parts, bool(texts["references.bib"]), "".join(texts.values()))
    encoded = {name: text.encode("utf-8", "replace") for name, text in texts.items()}
    replace_files(folder, encoded | pictures)
    absent, unknown = sorted(describer.absent), sorted(describer.bibliography.unknown)
    return [
        *dict.fromkeys(notes),
        *(f"The {it} cannot be built here, so it has no references" for it in absent),
        *(f"No references.bib has the key '{it}'" for it in unknown),
    ]


def _tables(board: Leaderboard, names: Names, title: str) -> dict[str, tables.PaperTable]:
    """The tables that a board's runs allow, under the stems of their files."""
    effects = [effect_tables.as_latex(board.effects)] if board.effects else []
    made = {
        "table": tables.results_table(board, names, title),
        "variants": tables.variants_table(names),
        "effects": tables.PaperTable(effects, effect_tables.as_table([board])),
        "folds": tables.folds_table(board, names, title),
        "features": tables.features_table(names),
    }
    return {kind: table for kind, table in made.items() if table.latex}


def _title(board: Leaderboard, with_protocol: bool) -> str:
    job = min((row.job for row in board.rows), key=lambda job: not job.is_trained)
    data, tested = job.params["dataset"], job.params["test_dataset"]
    where = f"on {data}" if tested == "None" else f"trained on {data} and tested on {tested}"
    where += f", {job.params['evaluation'].replace('_cv', ' cross-validation')}" * with_protocol
    task = words(job.params["task"]).replace("af ", "AF ").replace(" vs ", " against ")
    flags = {"simulated data": job.simulated, "subjects in both training and test": job.leaks}
    told = ", ".join(flag for flag, applies in flags.items() if applies)
    return f"{task}, {words(where)}" + f" ({told})" * bool(told)
