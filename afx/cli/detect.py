"""`afx detect`."""

import argparse
import csv
import json
import os
import sys
from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from typing import Any

from afx.cli.compiling import saying_when_compiling
from afx.cli.main import report
from afx.cli.recordings import files_and_request, table_options
from afx.detection.annotations import record_name, write_annotations
from afx.detection.clock import clock
from afx.detection.files import error_json
from afx.detection.labels import called_stretches, shared_folder, write_calls
from afx.detection.models import find_model
from afx.detection.parallel import FileResult, FileTask, detect_files
from afx.detection.verdict import DISCLAIMER, RHYTHMS, Detection
from afx.errors import UsageError
from afx.io.labels.label_file import LabelFile
from afx.io.labels.stretches import Stretch
from afx.io.text_tables import columns, first_few, paragraphs, quote_formula
from afx.pipeline.episodes import LONGEST_STRIP_S
from afx.progress import progress
from afx.reports.outputs import make_output_folder, require_page_path

_CSV_COLUMNS = (
    *("file", "fs", "duration_s", "rhythm", *(f"p_{name}" for name in RHYTHMS)),
    *("af_burden", "episodes", "warnings", "beats_s", "error", "leads", "possible_episodes"),
    *("findings", "started", "read_as"),
)


def main(call: argparse.Namespace) -> int:
    if call.workers is not None and call.workers < 1:
        raise UsageError("--workers must be at least 1")
    model = find_model(call.model).joining(call.join_leads)
    _prepare_outputs(call)
    options = table_options(call)
    files, request = files_and_request(call, model)
    if table := call.labels and LabelFile(call.labels, shared_folder(files), options, call.fs):
        table.require_writable()
    job, output = FileTask(model, request, call.beats), _Output(call, table)
    if call.html:
        from afx.reports.detection.page import section

        job = replace(job, section=section)
    with saying_when_compiling(), closing(detect_files(job, files, call.workers)) as judged:
        for outcomes in progress("detecting", "file", judged, len(files)):
            for outcome in outcomes:
                output.add(outcome)
    output.finish()
    return int(output.failed)


class _Output:
    """The printer and writer of results, which arrive one recording at a time.

    JSON and CSV go out line by line. Only what the table or the page needs is kept.
    """

    def __init__(self, call: argparse.Namespace, table: LabelFile | None) -> None:
        self.call, self.table, self.failed = call, table, False
        self.calls: dict[str, list[Stretch]] = {}
        self.results: list[dict[str, Any]] = []
        self.sections: list[dict[str, Any]] = []
        self.sure: dict[str, str] = {}
        self.names: set[str] = set()
        fields = [name for name in _CSV_COLUMNS if call.beats or name != "beats_s"]
        self.writer = csv.DictWriter(sys.stdout, fields, lineterminator="\n")
        if call.format == "csv":
            self.writer.writeheader()

    def add(self, outcome: FileResult) -> None:
        if self.call.annotations:
            outcome = self._annotated(outcome)
        result = outcome.result
        if "error" in result:
            self.failed = True
            report(result["error"])
        if self.table and outcome.detection:
            self.calls[result["file"]] = called_stretches(outcome.detection)
        if self.call.html:
            self.sections.append(outcome.section or result)
        if self.call.format == "json":
            print(json.dumps(result))
        elif self.call.format == "csv":
            self.writer.writerow(_csv_row(result))
        else:
            self.results.append(result)
            self.sure[result["file"]] = _probability(outcome.detection) if outcome.detection else ""
        sys.stdout.flush()

    def _annotated(self, outcome: FileResult) -> FileResult:
        """Writes the WFDB annotations. Workers could not number files of one name in order."""
        file = outcome.result["file"]
        try:
            if outcome.detection:
                name = record_name(file, self.names)
                write_annotations(outcome.detection, self.call.annotations, name)
        except Exception as error:  # It must not cost the other files.
            return FileResult(error_json(file, error))
        return outcome

    def finish(self) -> None:
        if not all("error" in result for result in self.results):
            print(_table(self.results, self.sure))
        for name in write_calls(self.table, self.calls) if self.table and self.calls else ():
            told = f"a person has written of it in {self.call.labels}, so its rows stay"
            print(paragraphs(f"afx: {name}: {told}"), file=sys.stderr)
        if self.call.html:
            from afx.reports.pages import write_page

            write_page(
                "detection.html", self.call.html, sections=self.sections, disclaimer=DISCLAIMER
            )


def _prepare_outputs(call: argparse.Namespace) -> None:
    """Checks the output paths first, so that a wrong one costs no waiting and no recording."""
    require_page_path(call.html)
    if call.annotations:
        make_output_folder(call.annotations)
    if call.labels:
        make_output_folder(call.labels.parent)


def _csv_row(result: dict[str, Any]) -> dict[str, Any]:
    row = dict(result)
    row |= {f"p_{name}": value for name, value in row.pop("probabilities", {}).items()}
    return {
        name: json.dumps(value) if isinstance(value, list) else quote_formula(value)
        for name, value in row.items()
    }


def _probability(detection: Detection) -> str:
    """Formats the probability of the rhythm for the table.

    It is blank where it is only a mean over a paroxysmal record, which says how much AF there is.
    """
    is_mean = not detection.has_verdict and 0 < detection.af_burden < 1
    if is_mean and detection.duration_s > LONGEST_STRIP_S:
        return ""
    return f"{detection.probabilities[detection.rhythm]:.2f}"


def _table(results: list[dict[str, Any]], sure: dict[str, str]) -> str:
    rows = [["file", "length", "rhythm", "probability", "AF burden", "episodes", "findings"]]
    details = []
    for result in results:
        file, rhythm = result["file"], result.get("rhythm")
        if rhythm is None:
            rows.append([file, "", "error", "", "", "", ""])
            continue
        episodes = result["episodes"]
        rows.append(
            [
                file,
                clock(result["duration_s"]),
                rhythm,
                sure[file],
                f"{result['af_burden']:.1%}",
                str(len(episodes)),
                ", ".join(dict.fromkeys(finding["kind"] for finding in result["findings"])),
            ]
        )
        if 0 < result["af_burden"] < 1:
            spans = ", ".join(f"{clock(e['start_s'])}-{clock(e['end_s'])}" for e in episodes[:8])
            details.append(f"{file}: AF at {spans}{', ...' * (len(episodes) > 8)}")
        details += [f"{file}: {finding['text']}" for finding in result["findings"]]
        # A reader's warning begins with the file's name already.
        own = f"{os.path.basename(file).removesuffix('.hea')}: "
        details += [f"{file}: {warning.removeprefix(own)}" for warning in result["warnings"]]
        if "beats_s" in result:
            details.append(f"{file}: beats at {' '.join(f'{t:.3f}' for t in result['beats_s'])} s")
    parts = [columns(rows), paragraphs(*details), paragraphs(*_readings(results)), DISCLAIMER]
    return "\n\n".join(filter(None, parts))


def _readings(results: list[dict[str, Any]]) -> list[str]:
    """A line for each way in which tables were read."""
    files = defaultdict(list)
    for result in results:
        if result.get("read_as"):
            files[", ".join(result["read_as"])].append(result["file"])
    return [f"{first_few(own, 1)}: read {reading}" for reading, own in files.items()]
