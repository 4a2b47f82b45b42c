"""`afx plot`."""

import argparse
from pathlib import Path

from afx.errors import AfxError, Unsuitable, UsageError
from afx.io.reading import open_record, short_name
from afx.pipeline.description import build_pipeline
from afx.runs.config.compose import compose
from afx.runs.config.nodes import CHANGES


def main(call: argparse.Namespace) -> int:
    config = compose(call.overrides, call.config_dir)
    extractor = build_pipeline(config).extractor
    record = open_record(call.path, call.fs, call.lead, kind=call.kind, time=call.time)
    if not 0 <= call.start < record.duration_s or not call.seconds > 0:
        raise UsageError(f"--start must lie within {record.duration_s:g} s, and --seconds above 0")

    from afx.reports.pipeline_plot import draw_pipeline

    name = short_name(call.path)
    output = call.output or Path(f"{name}_{config['experiment']}.png".replace("/", "_"))
    if output.suffix.lower() not in {".png", ".pdf", ".svg"}:
        raise UsageError(f"--output {output}: the name must end in .png, .pdf or .svg")
    title = f"{name} through {' '.join([config['experiment'], *config[CHANGES]])}"
    try:
        draw_pipeline(extractor, record, (call.start, call.start + call.seconds), title, output)
    except Unsuitable as reason:
        raise AfxError(f"{call.path}: {reason}") from None
    print(output)
    return 0
