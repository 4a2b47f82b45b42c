"""Running every check of a plugin's kind."""

import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from afx.errors import AfxError, one_line, unknown
from afx.notes import collect_notes
from afx.pipeline.description import plugin_in
from afx.plugin.checks.abilities import ABILITIES
from afx.plugin.checks.classifiers import CLASSIFIER
from afx.plugin.checks.common import COMMON, Fault, SkipCheck
from afx.plugin.checks.datasets import DATASET
from afx.plugin.checks.features import FEATURES
from afx.plugin.checks.readers import READER
from afx.plugin.checks.selection import RESAMPLER, SELECTOR
from afx.plugin.checks.signal_plugins import BEAT_DETECTOR, DECOMPOSER, PREPROCESSOR, SEGMENTER
from afx.plugin.checks.stages import AUGMENTER, POSTPROCESSOR
from afx.plugin.output_checks import catch_exit

_CHECKS = {
    "dataset": DATASET,
    "augmenter": AUGMENTER,
    "preprocessor": PREPROCESSOR,
    "beat_detector": BEAT_DETECTOR,
    "segmenter": SEGMENTER,
    "decomposer": DECOMPOSER,
    "features": FEATURES,
    "selector": SELECTOR,
    "resampler": RESAMPLER,
    "classifier": CLASSIFIER,
    "postprocessor": POSTPROCESSOR,
    "reader": READER,
}


def run_checks(kind: str, plugin: Any) -> Iterator[tuple[str, str, str]]:
    """Runs each check, and yields its status (ok, skipped or FAILED), its name and the reason."""
    if kind not in _CHECKS:
        raise unknown("kind", kind, _CHECKS)
    plugin = plugin_in(kind, plugin)
    for name, run in (COMMON | ABILITIES | _CHECKS[kind]).items():
        status, why = "ok", ""
        try:
            with collect_notes(), catch_exit(kind, plugin):
                run(plugin)
        except SkipCheck as reason:
            status, why = "skipped", str(reason)
        except (Fault, AfxError) as fault:
            status, why = "FAILED", str(fault)
        except Exception as error:
            status, why = "FAILED", f"{one_line(error)}; mend {_faulty_line(error, plugin)}"
        yield status, name, why


def _faulty_line(error: Exception, plugin: Any) -> str:
    """Names the line at which a plugin crashed: in its own module if any, else in no library."""
    frames, modules = traceback.extract_tb(error.__traceback__), type(plugin).__module__.split(".")
    own = [frame for frame in frames if Path(frame.filename).stem in modules]
    outside = [frame for frame in frames if "site-packages" not in frame.filename]
    frame = (own or outside or frames)[-1]
    return f"line {frame.lineno} of {frame.filename}"


def check(kind: str, plugin: Any) -> None:
    """Runs the checks of `afx check` on a plugin, for use in a test.

    Args:
        kind: The kind of plugin, such as "features" or "classifier".
        plugin: The plugin as an object, or its registered name.

    Raises:
        AssertionError: A check failed. The message lists each fault, and how to mend it.
        UsageError: The kind or the name is unknown, or a class is given in place of an object.
        AfxError: The plugin cannot be loaded, is no dataclass, or lacks a method of its kind.

    Example:
        >>> afx.check("features", MyFeature(window=16))
    """
    __tracebackhide__ = True
    faults = [
        f"{name}: {why}" for status, name, why in run_checks(kind, plugin) if status == "FAILED"
    ]
    if faults:
        raise AssertionError("\n".join(faults))
