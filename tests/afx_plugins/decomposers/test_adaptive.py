import ewtpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PyEMD import EMD
from vmdpy import VMD

import afx
from tests.signals import AF, simulated

FS = 250
TIME_S = np.arange(1000) / FS
TONES = np.array([np.cos(2 * np.pi * hz * TIME_S) * mv for hz, mv in ((40, 0.5), (9, 1), (2, 2))])
MIDDLE = slice(200, -200)


@pytest.fixture(scope="module")
def segments():
    """ECG as a recorder stores it, in steps of 5 µV, which gives it flat tops."""
    return np.round(np.asarray(simulated(AF).signal[:4000], dtype=float) * 200).reshape(4, -1) / 200


def modes(name, batch, **options):
    bands = afx.create("decomposer", name, **options).decompose(np.atleast_2d(batch), FS)
    return np.stack([band.coefficients for band in bands], axis=1)


def test_emd_agrees_with_emd_signal(segments):
    for own, segment in zip(modes("emd", segments), segments, strict=True):
        assert own == pytest.approx(EMD()(segment, max_imf=5), abs=1e-9)


@given(st.integers(0, 999), st.integers(8, 200))
def test_a_sifting_agrees_with_emd_signal_whatever_the_ends(seed, length):
    walk = np.random.default_rng(seed).normal(size=length).cumsum()
    peer = EMD(FIXE=1)
    peer(walk, max_imf=1)
    own = modes("emd", walk, modes=1, max_sifts=1)[0, 0]
    if own.any():
        assert own == pytest.approx(peer.imfs[0], abs=1e-9)
    else:
        mode = peer.imfs.sum(axis=0)
        assert np.count_nonzero(np.diff(np.sign(np.diff(mode)))) < 3


def test_emd_fills_up_with_zeros_and_ignores_the_unit():
    tone, trend = TONES[1], TIME_S
    found = modes("emd", [trend, np.full(1000, 0.1), tone + trend], modes=12)
    assert found.shape == (3, 13, 1000)
    assert not found[:2, :-1].any()
    assert found[0, -1] == pytest.approx(trend)
    assert found[2, 0, MIDDLE] == pytest.approx(tone[MIDDLE], abs=0.02)
    assert modes("emd", (tone + trend) / 1024, modes=12)[0] * 1024 == pytest.approx(found[2])


@pytest.mark.parametrize("tau", [0, 0.1])
def test_vmd_agrees_with_vmdpy(segments, tau):
    theirs, _, centres = VMD(segments[0], 2000, tau, 5, 0, 1, 1e-7)
    # vmdpy returns the modes of its last step but one.
    own = modes("vmd", segments[0], tau=tau, max_iterations=498)[0]
    assert own == pytest.approx(theirs[np.argsort(-centres[-1])], abs=1e-4)


def test_ewt_agrees_with_ewtpy(segments):
    plugin = afx.create("decomposer", "ewt")
    for segment, boundaries_hz in zip(segments, plugin.boundaries(segments, FS), strict=True):
        theirs, _, radians = ewtpy.EWT1D(segment, 5)
        assert boundaries_hz == pytest.approx(radians / np.pi * FS / 2)
        # ewtpy mirrors otherwise, and lets its top filter fall off, which loses part of the signal.
        assert modes("ewt", segment)[0, 1:, MIDDLE] == pytest.approx(
            theirs.T[-2::-1, MIDDLE], abs=2e-3
        )


@pytest.mark.parametrize(
    ("name", "options"),
    [("emd", {"modes": 3}), ("vmd", {"modes": 3}), ("ewt", {"boundaries_hz": [4.5, 20]})],
)
def test_three_tones_come_apart_and_the_limits_hold_them(name, options):
    bands = afx.create("decomposer", name, **options).decompose(TONES.sum(axis=0)[None], FS)
    for band, tone, hz in zip(bands, TONES, (40, 9, 2), strict=False):
        assert np.corrcoef(band.coefficients[0, MIDDLE], tone[MIDDLE])[0, 1] > 0.99
        assert 0.5 * hz <= band.low_hz <= hz <= band.high_hz <= 1.5 * hz


@given(st.integers(0, 999), st.integers(12, 300), st.sampled_from(["emd", "ewt"]))
def test_the_bands_add_up_to_the_segment(seed, length, name):
    batch = np.random.default_rng(seed).normal(size=(2, length))
    bands = afx.create("decomposer", name).decompose(batch, FS)
    assert sum(band.signal for band in bands) == pytest.approx(batch)


@pytest.mark.parametrize("name", ["emd", "vmd", "ewt"])
def test_a_row_of_nan_spoils_no_other(segments, name):
    batch = segments[:2].copy()
    batch[0, 500] = np.nan
    found = modes(name, batch)
    assert np.isnan(found[0]).all()
    assert found[1] == pytest.approx(modes(name, batch[1])[0])
