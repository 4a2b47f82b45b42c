"""Inputs that several test files share."""

import numpy as np

import afx
from afx.pipeline.branch import Branch
from afx.pipeline.extractor import Admission, Extractor

SMALL = ("dataset.subjects=16", "dataset.duration_s=60")
QUICK = ("experiment=fawt_entropy", *SMALL, "classifier=decision_tree", "decomposer.levels=6")
SINUS, AF, PAROXYSMAL, ECTOPIC = range(4)


def simulated(subject=SINUS, **options):
    dataset = afx.create("dataset", "synthetic", **{"duration_s": 30, **options})
    return dataset.load(dataset.entries()[subject])


def extractor(features, decomposer=None, segmenter=None, preprocessors=(), **options):
    features = afx.create("features", features) if isinstance(features, str) else features
    return Extractor(
        tuple(preprocessors),
        afx.create("beat_detector", "robust"),
        segmenter or afx.create("segmenter", "whole_record"),
        (Branch((features,), decomposer),),
        admit=Admission(**options),
    )


def extract(record, *parts, **options):
    made = extractor(*parts, **options)
    return made.extract(made.open(record))


def per_beat(features, rr_s):
    """The columns of an RR feature, with one row for each interval."""
    record = afx.Record(None, None, np.cumsum([1.0, *rr_s]))
    columns = extract(record, features, segmenter=afx.create("segmenter", "each_beat")).columns
    return {name: values[1:] for name, values in columns.items()}


def training(values, labels, classes=("normal", "af"), **options):
    """Each row is its own subject."""
    table = afx.Table.of({f"x{i}": column for i, column in enumerate(np.transpose(values))})
    return afx.Training(table, np.asarray(labels, int), np.arange(len(labels)), classes, **options)
