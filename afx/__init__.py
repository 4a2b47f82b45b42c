"""Experiments in detecting atrial fibrillation from ECG.

The names below are the whole public interface, and it stays compatible. Names load on first use, so
that importing afx is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from afx.plugin.loads import watch

if TYPE_CHECKING:
    from afx.checks.running import check as check
    from afx.data.arrays import Array as Array
    from afx.data.arrays import fill_gaps as fill_gaps
    from afx.data.bands import Band as Band
    from afx.data.bands import rebuildable as rebuildable
    from afx.data.batch import BandChoice as BandChoice
    from afx.data.batch import Batch as Batch
    from afx.data.batch import Columns as Columns
    from afx.data.batch import Sequences as Sequences
    from afx.data.batch import Trace as Trace
    from afx.data.beats import Beats as Beats
    from afx.data.record import LABELS as LABELS
    from afx.data.record import Record as Record
    from afx.data.record import Rhythm as Rhythm
    from afx.data.segments import Segments as Segments
    from afx.data.segments import Timeline as Timeline
    from afx.data.table import Table as Table
    from afx.data.training import Training as Training
    from afx.deep.lightning_classifier import LightningClassifier as LightningClassifier
    from afx.deep.torch_classifier import TorchClassifier as TorchClassifier
    from afx.detection.detect import detect as detect
    from afx.detection.verdict import Detection as Detection
    from afx.download import PhysioNetProject as PhysioNetProject
    from afx.errors import AfxError as AfxError
    from afx.errors import ReadError as ReadError
    from afx.errors import Unsuitable as Unsuitable
    from afx.errors import UsageError as UsageError
    from afx.folders import data_folder as data_folder
    from afx.formats.label_table import read_labels as read_labels
    from afx.formats.reading import open_record as open_record
    from afx.formats.reading import read as read
    from afx.formats.wfdb_annotations import read_annotations as read_annotations
    from afx.formats.wfdb_header import read_header as read_header
    from afx.jobs.notebook import run as run
    from afx.jobs.result import Result as Result
    from afx.notes import note as note
    from afx.plugin.dataset import Dataset as Dataset
    from afx.plugin.dataset import Entry as Entry
    from afx.plugin.estimator import SklearnClassifier as SklearnClassifier
    from afx.plugin.interfaces import BeatDetector as BeatDetector
    from afx.plugin.interfaces import Classifier as Classifier
    from afx.plugin.interfaces import Decomposer as Decomposer
    from afx.plugin.interfaces import FeatureExtractor as FeatureExtractor
    from afx.plugin.interfaces import Preprocessor as Preprocessor
    from afx.plugin.interfaces import Segmenter as Segmenter
    from afx.plugin.options import create as create
    from afx.transformer import FeatureTransformer as FeatureTransformer

_HOMES = {
    "data.arrays": ("Array", "fill_gaps"),
    "data.bands": ("Band", "rebuildable"),
    "data.batch": ("BandChoice", "Batch", "Columns", "Sequences", "Trace"),
    "data.beats": ("Beats",),
    "data.record": ("LABELS", "Record", "Rhythm"),
    "data.segments": ("Segments", "Timeline"),
    "data.table": ("Table",),
    "data.training": ("Training",),
    "deep.lightning_classifier": ("LightningClassifier",),
    "deep.torch_classifier": ("TorchClassifier",),
    "detection.detect": ("detect",),
    "detection.verdict": ("Detection",),
    "download": ("PhysioNetProject",),
    "errors": ("AfxError", "ReadError", "Unsuitable", "UsageError"),
    "folders": ("data_folder",),
    "formats.label_table": ("read_labels",),
    "formats.reading": ("open_record", "read"),
    "formats.wfdb_annotations": ("read_annotations",),
    "formats.wfdb_header": ("read_header",),
    "jobs.notebook": ("run",),
    "jobs.result": ("Result",),
    "checks.running": ("check",),
    "transformer": ("FeatureTransformer",),
    "notes": ("note",),
    "plugin.dataset": ("Dataset", "Entry"),
    "plugin.estimator": ("SklearnClassifier",),
    "plugin.interfaces": (
        "BeatDetector",
        "Classifier",
        "Decomposer",
        "FeatureExtractor",
        "Preprocessor",
        "Segmenter",
    ),
    "plugin.options": ("create",),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}

# From the start, since the cache trusts only modules whose time of import is known.
watch()
del watch

if not TYPE_CHECKING:
    # `from afx import *` must work without torch, so names that need it are left out there.
    __all__ = sorted(name for name, home in _HOME_OF.items() if not home.startswith("deep."))

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'afx' has no attribute '{name}'")
        globals()[name] = getattr(importlib.import_module(f"afx.{_HOME_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(_HOME_OF)
