"""`afx detect`."""

import argparse
import csv
import json
import sys
from typing import Any

from afx.cli.main import report
from afx.detection.annotations import record_name, write_annotations
from afx.detection.detect import judge
from afx.detection.files import recordings, search
from afx.detection.models import find_model
from afx.detection.verdict import DISCLAIMER, LONGEST_STRIP_S, RHYTHMS, Detection, clock
from afx.errors import AfxError, ReadError, UsageError, one_line
from afx.formats.request import Request
from afx.progress import progress
from afx.reports.outputs import make_output_folder, require_page_path
from afx.reports.text import columns, inert

_CSV = (
    "file",
    "fs",
    "duration_s",
    "rhythm",
    *(f"p_{name}" for name in RHYTHMS),
    "af_burden",
    "episodes",
    "warnings",
)


def main(call: argparse.Namespace) -> int:
    if call.fs is not None and not 0 < call.fs < float("inf"):
        raise UsageError("--fs must be above 0")
    model = find_model(call.model)
    _prepare_outputs(call)
    writer = csv.DictWriter(
        sys.stdout, [*_CSV, *["beats_s"] * call.beats, "error", "leads"], lineterminator="\n"
    )
    if call.format == "csv":
        writer.writeheader()
    results, sections, names, sure = [], [], set[str](), dict[str, str]()
    found = search(call.paths)
    if found.passed_over:
        print(f"afx: {columns([[found.remark()]])}", file=sys.stderr)
    # Among several files, --fs and --kind are meant for those that do not state their own.
    request = Request(call.fs, call.lead, call.kind, trust_file=len(found.files) > 1)
    for file, open_record in recordings(progress("detecting", "file", found.files), request):
        try:
            record = open_record()
            detection = judge(record, file, model)
            result = detection.as_dict(call.beats)
            sure[file] = _probability(detection)
            if call.annotations:
                write_annotations(detection, call.annotations, record_name(file, names))
            if call.html:
                from afx.reports.detection_page import section

                sections.append(section(detection, record))
        except Exception as error:  # One file's fault, whatever it is, must not cost the others.
            told = one_line(error)
            result = {
                "file": file,
                "error": told if isinstance(error, ReadError) else f"{file}: {told}",
            }
            sections.append(result)
            report(AfxError(result["error"]))
        results.append(result)
        if call.format == "json":
            print(json.dumps(result), flush=True)
        elif call.format == "csv":
            writer.writerow(_csv_row(result))
    if call.format == "table" and not all("error" in result for result in results):
        print(_table(results, sure))
    if call.html:
        from afx.reports.pages import write_page

        write_page("detection.html", call.html, sections=sections, disclaimer=DISCLAIMER)
    return int(any("error" in result for result in results))


def _prepare_outputs(call: argparse.Namespace) -> None:
    """Before the work, so that a wrong path costs no waiting and no recording is overwritten."""
    require_page_path(call.html)
    if call.annotations:
        make_output_folder(call.annotations)


def _csv_row(result: dict[str, Any]) -> dict[str, Any]:
    row = dict(result)
    row |= {f"p_{name}": value for name, value in row.pop("probabilities", {}).items()}
    return {
        name: json.dumps(value) if isinstance(value, list) else inert(value)
        for name, value in row.items()
    }


def _probability(detection: Detection) -> str:
    """Blank where it is only a mean over a paroxysmal record, which says how much AF there is."""
    is_mean = not detection.has_verdict and 0 < detection.af_burden < 1
    if is_mean and detection.duration_s > LONGEST_STRIP_S:
        return ""
    return f"{detection.probabilities[detection.rhythm]:.2f}"


def _table(results: list[dict[str, Any]], sure: dict[str, str]) -> str:
    rows, details = [["file", "length", "rhythm", "probability", "AF burden", "episodes"]], []
    for result in results:
        file, rhythm = result["file"], result.get("rhythm")
        if rhythm is None:
            rows.append([file, "", "error", "", "", ""])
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
            ]
        )
        if 0 < result["af_burden"] < 1:
            spans = ", ".join(f"{clock(e['start_s'])}-{clock(e['end_s'])}" for e in episodes[:8])
            details.append([f"{file}: AF at {spans}{', ...' * (len(episodes) > 8)}"])
        details += [[f"{file}: {warning}"] for warning in result["warnings"]]
        if "beats_s" in result:
            details.append(
                [f"{file}: beats at {' '.join(f'{t:.3f}' for t in result['beats_s'])} s"]
            )
    return "\n\n".join(filter(None, [columns(rows), columns(details), DISCLAIMER]))
