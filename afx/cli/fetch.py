"""`afx fetch`."""

import argparse
import sys

from afx.data.physionet import PHYSIONET
from afx.errors import AfxError, UsageError
from afx.folders import data_folder
from afx.io.download.fetching import FetchReport, download_project
from afx.plugin.abilities import physionet
from afx.plugin.registry import load

_NAMES_SHOWN = 3


def main(call: argparse.Namespace) -> int:
    project = physionet(load("dataset", call.dataset))
    if project is None:
        raise UsageError(f"the dataset '{call.dataset}' has nothing to download")
    root = data_folder(call.dataset, call.root)
    report = download_project(project, root, call.mirror or PHYSIONET)
    print(f"{root}: {_summary(report)}", flush=True)
    for name, failure in report.failures.items():
        print(f"afx: error: {project.path}/{name}: {failure}", file=sys.stderr)
    if report.failures:
        untried = f", and {report.untried:,} more were not tried" * bool(report.untried)
        advice = "; run the command again to resume" * report.can_resume
        raise AfxError(f"{len(report.failures):,} of the files failed{untried}{advice}")
    return 0


def _summary(report: FetchReport) -> str:
    verified, unverified = len(report.verified), len(report.unverified)
    now = f"({report.downloaded:,} downloaded now)"
    if not unverified:
        return f"{verified:,} files match their checksums {now}"
    names = ", ".join(report.unverified[:_NAMES_SHOWN]) + ", ..." * (unverified > _NAMES_SHOWN)
    return (
        f"{verified + unverified:,} files {now}. {verified:,} match their checksums; "
        f"{unverified:,} could not be verified, as no checksum was found for them: {names}"
    )
