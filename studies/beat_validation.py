"""Beat detectors and Tipton's finder against annotators' marks."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import wfdb

import afx
from afx_plugins.beat_detectors.robust import find_beats
from studies.beat_data import counts, f1, matches, noisy_leads
from studies.beat_networks import train, training_leads
from studies.beat_variations import KINDS

_FOLDS = 2


def beat_detectors() -> dict[str, float]:
    """F1 on the first lead. `robust` is trained anew without the tested subjects, and without the
    electrode-motion recording that the noisy records are made with."""
    import neurokit2
    from sleepecg.heartbeats import detect_heartbeats

    def neurokit(signal: afx.Array, fs: float) -> afx.Array:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.asarray(
                neurokit2.ecg_peaks(neurokit2.ecg_clean(signal, fs), fs)[1]["ECG_R_Peaks"]
            )

    leads = training_leads()
    tested = [
        *(lead for lead in leads if lead.source == "mitdb" and lead.number == 0),
        *noisy_leads(),
    ]
    subjects, totals = sorted({lead.subject for lead in tested}), dict[str, afx.Array]()
    for fold in range(_FOLDS):
        unseen = subjects[fold::_FOLDS]
        known = [lead for lead in leads if lead.source != "mitdb" or lead.subject not in unseen]
        held_out = partial(
            find_beats, weights=train(known, [kind for kind in KINDS if kind != "em"])
        )
        detectors: dict[str, Callable[[afx.Array, float], afx.Array]] = {
            "robust": held_out,
            "sleepecg": detect_heartbeats,
            "neurokit2": neurokit,
        }
        for lead in (lead for lead in tested if lead.subject in unseen):
            for name, detect in detectors.items():
                key = f"{name}.{'mitdb' if lead.source == 'mitdb' else lead.record[3:]}"
                totals[key] = totals.get(key, 0) + counts(lead, detect(lead.signal, lead.fs))
    return {key: f1(total) for key, total in totals.items()}


def tipton_points() -> dict[str, float]:
    """Q, S and T's end against LUDB's QRS onsets, QRS ends and T ends, in lead I as hers were."""
    tipton, marks = (
        afx.create("beat_detector", "tipton"),
        {"Q": ("N", -1), "S": ("N", 1), "T end": ("t", 1)},
    )
    errors: dict[str, list[float]] = {name: [] for name in marks}
    sizes = {name: np.zeros(2) for name in marks}
    for header in sorted((afx.data_folder("ludb") / "data").glob("*.hea")):
        notes = wfdb.rdann(str(header.with_suffix("")), "i")
        found = tipton.wave_points(afx.read(header, lead="i").signal, 500)
        for name, (wave, side) in marks.items():
            edges = [i + side for i, symbol in enumerate(notes.symbol) if symbol == wave]
            true_s = (
                notes.sample[
                    [i for i in edges if 0 <= i < len(notes.symbol) and notes.symbol[i] in "()"]
                ]
                / 500
            )
            if len(true_s):
                # A record's first and last beats are unmarked.
                found_s = found[name] / 500
                found_s = found_s[(found_s > true_s[0] - 0.15) & (found_s < true_s[-1] + 0.15)]
                pairs = matches(true_s, found_s)
                errors[name] += (1000 * (found_s[pairs[:, 1]] - true_s[pairs[:, 0]])).tolist()
                sizes[name] += len(true_s), len(found_s)
    measured = {}
    for name, errors_ms in errors.items():
        measured[f"{name}.sensitivity"], measured[f"{name}.ppv"] = len(errors_ms) / sizes[name]
        measured[f"{name}.mean_ms"], measured[f"{name}.deviation_ms"] = (
            np.mean(errors_ms),
            np.std(errors_ms),
        )
    return measured
