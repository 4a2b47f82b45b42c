"""Single computations against a peer's, on one thread."""

import time
from functools import partial

import numpy as np
from scipy import stats

import afx
from tests.signals import AF, PAROXYSMAL, simulated

BATCH = np.random.default_rng(0).normal(size=(2000, 1000))


def best_times(*calls, rounds=9):
    """Each call's shortest time. They take turns, so that a busy moment slows all alike."""
    times = np.empty((rounds + 1, len(calls)))
    for round_, place in np.ndindex(times.shape):
        began = time.perf_counter()
        calls[place]()
        times[round_, place] = time.perf_counter() - began
    return times[1:].min(axis=0)


def transforms():
    for name, title in (("tqwt", "TQWT (Q=10, 4 levels)"), ("fawt", "FAWT (18 levels)")):
        decomposer = afx.create("decomposer", name)
        own, fft = best_times(
            lambda d=decomposer: d.decompose(BATCH, 250), lambda: np.fft.rfft(BATCH)
        )
        yield f"{title}, 2,000 x 1,000 samples", f"{own / fft:.1f} times one `rfft`", "at most 5"


def permutation_entropy():
    import antropy

    ours = afx.create("features", "permutation_entropy").entropy
    assert np.allclose(ours(BATCH), antropy.perm_entropy(BATCH))
    own, peer = best_times(lambda: ours(BATCH), lambda: antropy.perm_entropy(BATCH))
    yield "Permutation entropy, the same values", f"{peer / own:.1f} times as fast as AntroPy", "5"


def toolbox():
    import antropy
    import EntropyHub
    import ewtpy
    from PyEMD import EMD
    from vmdpy import VMD

    signal = np.asarray(simulated(AF, duration_s=80).signal, dtype=float)
    segments = stats.zscore(signal.reshape(20, 1000), axis=1)
    peers = [
        ("vmd", "vmdpy", "20", lambda x: VMD(x, 2000, 0, 5, 0, 1, 1e-7)),
        ("emd", "EMD-signal", "20", lambda x: EMD()(x, max_imf=5)),
        ("ewt", "ewtpy", "", lambda x: ewtpy.EWT1D(x, 5)),
        ("fuzzy_entropy", "EntropyHub", "10", EntropyHub.FuzzEn),
        ("sample_entropy", "AntroPy", "2", antropy.sample_entropy),
        ("approximate_entropy", "AntroPy", "", antropy.app_entropy),
    ]
    for name, library, target, peer in peers:
        if name.endswith("entropy"):
            ours = partial(afx.create("features", name).measure, segments)
        else:
            ours = partial(afx.create("decomposer", name).decompose, segments, 250)
        own, theirs = best_times(ours, lambda peer=peer: list(map(peer, segments)), rounds=3)
        yield (
            f"`{name}`, 20 x 1,000 samples",
            f"{theirs / own:.1f} times as fast as {library}",
            target,
        )


def beats():
    import sleepecg

    signal, robust = (
        simulated(AF, duration_s=1800, fs=360).signal,
        afx.create("beat_detector", "robust"),
    )
    own, peer = best_times(
        lambda: robust.detect(signal, 360), lambda: sleepecg.detect_heartbeats(signal, 360)
    )
    yield "Beats in 30 min at 360 Hz", f"{peer / own:.1f} times as fast as SleepECG", "1"


def detect():
    import neurokit2

    signal = simulated(AF, fs=300).signal

    def peer():
        _, peaks = neurokit2.ecg_process(signal, 300)
        neurokit2.hrv_time(peaks, 300)
        neurokit2.hrv_nonlinear(peaks, 300)

    twenty, theirs = best_times(lambda: [afx.detect(signal, 300) for _ in range(20)], peer)
    yield (
        "`afx.detect`, 30 s, warm",
        f"{20 * theirs / twenty:.0f} times as fast as NeuroKit2",
        "50",
    )


def detect_a_day():
    import sleepecg

    signal = np.tile(simulated(PAROXYSMAL, duration_s=3600).signal, 24)
    own, peer = best_times(
        lambda: afx.detect(signal, 250), lambda: sleepecg.detect_heartbeats(signal, 250), rounds=2
    )
    yield (
        "`afx.detect`, 24 h at 250 Hz",
        f"{own / peer:.1f} times SleepECG's beat detection",
        "at most 10",
    )


ALL = (transforms, permutation_entropy, toolbox, beats, detect, detect_a_day)
