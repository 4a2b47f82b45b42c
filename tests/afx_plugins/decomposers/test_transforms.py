import re

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import afx
from tests.signals import simulated

INVERTIBLE = ["fawt", "tqwt", "dwt", "swt", "wavelet_packets"]


def decomposer(name, **options):
    return afx.create("decomposer", name, **options)


def test_fawt_matches_its_inventors_program(reference):
    golden, compared = np.load(reference / "golden/fawt.npz"), 0
    for key in golden:
        if case := re.fullmatch(
            r"N(\d+)_p(\d)_q(\d)_r(\d)_s(\d)_beta([\d.]+)_J(\d+)_(a|d\d+)", key
        ):
            n, *values, band = case.groups()
            options = dict(zip(("p", "q", "r", "s", "beta", "levels"), values, strict=True))
            bands = decomposer("fawt", **options).decompose(golden[f"x_N{n}"][None], 250)
            found = bands[-1 if band == "a" else int(band[1:]) - 1].coefficients[0]
            assert np.abs(found - golden[key]).max() < 1e-5, key
            compared += 1
    assert compared == len(golden) - 4


def test_tqwt_matches_its_inventors_program(reference):
    golden, compared = np.load(reference / "golden/tqwt.npz"), 0
    for key in golden:
        if case := re.fullmatch(r"N(\d+)_Q(\d+)_r3_J4_w(\d)", key):
            n, q, band = map(int, case.groups())
            bands = decomposer("tqwt", q=q, r=3, levels=4).decompose(golden[f"x_N{n}"][None], 250)
            assert np.abs(bands[band - 1].coefficients[0] - golden[key]).max() < 1e-12, key
            compared += 1
    assert compared == 60


@pytest.mark.parametrize("name", INVERTIBLE)
@given(samples=st.integers(1, 1200))
def test_any_length_is_inverted_or_refused(name, samples):
    batch, transform = np.random.default_rng(samples).normal(size=(2, samples)), decomposer(name)
    try:
        bands = transform.decompose(batch, 250)
    except afx.Unsuitable:
        assert samples < 600
        return
    assert np.allclose(transform.reconstruct(bands, samples), batch, atol=1e-11, rtol=0)
    assert np.allclose(sum(band.signal for band in bands), batch, atol=1e-11, rtol=0)


@pytest.mark.parametrize("name", INVERTIBLE)
@pytest.mark.parametrize("hz", [6, 22, 100])
def test_a_tone_lands_in_a_band_that_claims_it(name, hz):
    bands = decomposer(name).decompose(np.sin(2 * np.pi * hz * np.arange(1000) / 250)[None], 250)
    strongest = max(bands, key=lambda band: (band.signal**2).sum())
    assert strongest.low_hz <= hz <= strongest.high_hz
    assert [b.high_hz for b in bands] == sorted((b.high_hz for b in bands), reverse=True)


@given(st.integers(32, 400), st.sampled_from(["haar", "db4", "sym8", "bior2.2"]))
def test_packets_agree_with_pywavelets(samples, wavelet):
    batch = np.random.default_rng(samples).normal(size=(2, samples))
    nodes = pywt.WaveletPacket(batch, wavelet, maxlevel=5).get_level(5, "freq")
    high, low = decomposer("wavelet_packets", wavelet=wavelet, nodes=[1, 2]).decompose(batch, 250)
    assert np.allclose(high.coefficients, nodes[2].data)
    assert np.allclose(low.coefficients, nodes[1].data)


def test_rebuilt_dwt_bands_agree_with_pywavelets():
    batch = np.random.default_rng(0).normal(size=(1, 501))
    expected = pywt.mra(batch[0], "db4", 5, transform="dwt", mode="symmetric")[::-1]
    assert np.allclose([b.signal[0] for b in decomposer("dwt").decompose(batch, 250)], expected)


def test_the_meyer_wavelet_makes_the_round_trip():
    batch, dwt = np.random.default_rng(0).normal(size=(1, 9000)), decomposer("dwt", wavelet="dmey")
    assert np.abs(dwt.reconstruct(dwt.decompose(batch, 300), 9000) - batch).max() < 1e-3


def test_cancellation_leaves_the_atrial_wave():
    record = simulated(8, noise_mv=0)
    wave = 0.05 * np.sin(2 * np.pi * 6.3 * np.arange(len(record.signal)) / 250)
    beats = np.rint(record.beats_s * 250).astype(int)
    batch = np.stack([record.signal + wave, wave])
    residual, _ = decomposer("qrst_cancellation").decompose(batch, 250, [beats, beats[:2]])
    at_qrs = (residual.signal[0] - wave)[beats]
    assert np.abs(at_qrs).max() < 0.12 * np.abs(record.signal[beats]).mean()
    assert np.isnan(residual.signal[1]).all()
