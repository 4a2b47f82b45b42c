"""The recordings that `afx detect` and `afx review` are given, and how to read them."""

import argparse
import math
import os
import sys

from afx.detection.files import find_files
from afx.detection.models import Model
from afx.errors import UsageError
from afx.io.request import Request
from afx.io.text_tables import columns, first_few


def files_and_request(call: argparse.Namespace, model: Model) -> tuple[list[str], Request]:
    if call.fs is not None and not 0 < call.fs < math.inf:
        raise UsageError("--fs must be above 0")
    found = find_files(call.paths)
    if found.passed_over:
        names = columns([[first_few(found.passed_over, most=8)]])
        print(f"afx: passed over, as no ECG files: {names}", file=sys.stderr)
    table = call.labels and os.path.realpath(call.labels)
    # The label table may lie among the recordings.
    files = [file for file in found.files if not table or os.path.realpath(file) != table]
    if not files:
        raise UsageError(f"--labels {call.labels}: is the only file that was given")
    # Among several files, --fs, --kind and --time are meant for those that need them.
    channels = model.channels_beside(call.lead)
    return files, Request(call.fs, call.lead, call.kind, len(files) > 1, channels, call.time)
