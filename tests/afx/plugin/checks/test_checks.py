from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

import afx
from afx.plugin.registry import KINDS, available

BUILT_IN = [(kind, name) for kind in KINDS for name in available(kind)]


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
@pytest.mark.slow
def test_every_built_in_passes(cli, kind, name):
    status, output, error = cli("check", kind, name)
    assert (status, error.count("afx: error"), "FAILED" in output) == (0, 0, False), output


def plugin(**methods):
    members = {name: staticmethod(method) for name, method in methods.items()}
    return dataclass(type("Broken", (), {"__doc__": "Broken on purpose.", **members}))()


def in_place(signal, fs):
    signal -= signal.mean()
    return signal, fs


def whole(x, fs):
    return [afx.Band("all", 0, fs / 2, x)]


def ranked(state, table):
    p_af = (np.argsort(np.argsort(table.values[:, 0])) + 1) / len(table)
    return np.column_stack([1 - p_af, *[p_af / (state - 1)] * (state - 1)])


def smoothed_over_gaps(state, track):
    return afx.Calls.likeliest(uniform_filter1d(track.probabilities, 9, axis=0))


def cut_without_its_rhythms(record, rng):
    return replace(record, signal=record.signal[:2500]) if record.signal is not None else record


def widest(state, table):
    return {"widest": table.values[:, table.values.std(axis=0).argmax()] - table.values.mean()}


def with_new_subjects(training):
    return replace(training, subjects=np.arange(len(training)))


def even(state, table):
    return np.full((len(table), 2), 0.5)


@pytest.mark.parametrize(
    ("kind", "broken", "told"),
    [
        ("postprocessor", plugin(label=smoothed_over_gaps), "across a gap: .*stretches"),
        ("selector", plugin(fit=len, transform=widest), "depend on the other test rows"),
        ("selector", plugin(fit=len, transform=lambda state, table: {}), "kept no feature"),
        ("resampler", plugin(resample=with_new_subjects), "has another subject"),
        ("resampler", plugin(resample=lambda it: it.take(it.is_af)), "a row of each class"),
        ("resampler", plugin(resample=lambda it: (it.table, it.labels)), "training.take"),
        ("augmenter", plugin(augment=cut_without_its_rhythms), "lie outside its signal"),
        ("preprocessor", plugin(process=in_place), "input left unchanged: .*work on a copy"),
        ("preprocessor", plugin(process=lambda x, fs: (x[::2], fs)), "return the new rate"),
        (
            "preprocessor",
            plugin(process=lambda x, fs: (x / x.std(), fs)),
            "flat signals: .*division",
        ),
        ("beat_detector", plugin(detect=lambda x, fs: np.array([0.5, 1.2])), "not seconds"),
        (
            "segmenter",
            plugin(segment=lambda t: afx.Segments(np.zeros(1), np.full(1, 2500))),
            "not samples",
        ),
        (
            "decomposer",
            plugin(decompose=lambda x, fs: whole(x - x.mean(), fs)),
            "batch against single",
        ),
        (
            "decomposer",
            plugin(decompose=whole, reconstruct=lambda b, n: 2 * b[0].signal),
            "inverse: ",
        ),
        (
            "features",
            plugin(extract=lambda b: {"x": b.signal[:, 100]}),
            "short signals: .*Unsuitable",
        ),
        ("features", plugin(extract=lambda b: {"x": b.signal.std()}), "one real number for each"),
        (
            "features",
            plugin(extract=lambda b: {"x": in_place(b.signal, 1)[0][:, 0]}),
            "work on a copy",
        ),
        (
            "features",
            plugin(extract=lambda b: {"x": b.signal[:, 0] / b.signal.std()}),
            "batch against single",
        ),
        (
            "features",
            plugin(extract=lambda b: {"x": np.random.default_rng().random(len(b))}),
            "determinism: .*seed",
        ),
        (
            "classifier",
            plugin(fit=lambda t: len(t.classes), predict=ranked),
            "rows independent.*leaks",
        ),
        (
            "classifier",
            plugin(fit=lambda t: object(), predict=even),
            "saving and reloading: .*pickling",
        ),
    ],
)
def test_a_broken_plugin_is_told_how_to_mend(kind, broken, told):
    with pytest.raises(AssertionError, match=told):
        afx.check(kind, broken)


def test_a_dataset_with_times_in_samples_is_caught():
    @dataclass(frozen=True)
    class InSamples(afx.Dataset):
        """Broken on purpose."""

        def entries(self):
            return [afx.Entry("a", "a")]

        def load(self, entry):
            return afx.Record(np.zeros(2500), 250, rhythms=(afx.Rhythm(0, 2500, "af"),))

    with pytest.raises(AssertionError, match="seconds, not samples"):
        afx.check("dataset", InSamples())
