import antropy
import EntropyHub
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import afx
from tests.signals import extract, simulated

MEASURES = [
    *("sample_entropy", "approximate_entropy", "fuzzy_entropy", "dispersion_entropy"),
    *("renyi_entropy", "spectral_entropy", "fractal_dimension", "band_statistics"),
    "permutation_entropy",
]
NOISE = np.random.default_rng(0).normal(size=4096)
SEEDS, LENGTHS, ORDERS = st.integers(0, 999), st.integers(40, 120), st.integers(1, 3)


def walks(seed, length):
    return np.random.default_rng(seed).normal(size=(2, length)).cumsum(axis=1)


def measure(name, rows, **options):
    found = afx.create("features", name, **options).measure(np.atleast_2d(rows))
    return found.get(name, found)


def beats_only(intervals_s):
    return afx.Record(None, None, np.append(0, np.cumsum(intervals_s)))


@given(SEEDS, LENGTHS, ORDERS)
def test_sample_and_approximate_entropy_agree_with_both_peers(seed, length, order):
    rows = walks(seed, length)
    sample, approximate = (
        measure(f"{it}_entropy", rows, order=order) for it in ("sample", "approximate")
    )
    for row, series in enumerate(rows):
        peer = EntropyHub.SampEn(series, order)[0][-1]
        expected = antropy.sample_entropy(series, order)
        assert sample[row] == pytest.approx(np.inf if np.isnan(expected) else expected)
        assert approximate[row] == pytest.approx(EntropyHub.ApEn(series, order)[0][-1])
        assert np.isnan(peer) or sample[row] == pytest.approx(peer)
        if order > 1:  # AntroPy takes no shorter template for this one.
            assert approximate[row] == pytest.approx(antropy.app_entropy(series, order))


@given(SEEDS, st.integers(20, 50), ORDERS, st.sampled_from([1.0, 2.0, 3.0]), st.booleans())
def test_fuzzy_entropy_agrees_with_entropyhub(seed, length, order, power, relative):
    rows = walks(seed, length)
    own = measure("fuzzy_entropy", rows, order=order, power=power, relative=relative)
    given_rows = stats.zscore(rows, axis=1) if relative else rows
    peers = [EntropyHub.FuzzEn(row, order, r=(0.2, power)) for row in given_rows]
    assert own == pytest.approx([entropies[-1] for entropies, _, _ in peers])


def test_fuzzy_entropy_of_a_long_series_is_added_up_in_parts():
    series = stats.zscore(NOISE[:400])
    assert measure("fuzzy_entropy", series) == pytest.approx(EntropyHub.FuzzEn(series)[0][-1])


@given(SEEDS, LENGTHS, ORDERS, st.integers(2, 6), st.integers(1, 3))
def test_dispersion_entropy_agrees_with_entropyhub(seed, length, order, classes, delay):
    rows = walks(seed, length)
    own = measure("dispersion_entropy", rows, order=order, classes=classes, delay=delay)
    assert own == pytest.approx([EntropyHub.DispEn(x, order, delay, classes)[0] for x in rows])


@given(SEEDS, LENGTHS)
def test_spectral_entropy_dimensions_and_statistics_agree_with_antropy_and_scipy(seed, length):
    rows = walks(seed, length)
    for normalize in (False, True):
        assert measure("spectral_entropy", rows, normalize=normalize) == pytest.approx(
            antropy.spectral_entropy(rows, 250, normalize=normalize)
        )
    assert measure("fractal_dimension", rows) == pytest.approx(list(map(antropy.higuchi_fd, rows)))
    assert measure("fractal_dimension", rows, method="katz") == pytest.approx(antropy.katz_fd(rows))
    expected = [it(rows, axis=1) for it in (np.mean, np.std, stats.iqr, stats.skew, stats.kurtosis)]
    expected += [rows.var(axis=1), *antropy.hjorth_params(rows)]
    found = measure("band_statistics", rows)
    assert np.array(list(found.values())) == pytest.approx(np.array(expected))


def test_a_band_without_a_constant_part_has_a_mean_of_exactly_zero():
    spectra = np.fft.rfft(walks(0, 500))
    spectra[:, :5] = 0
    bands = np.fft.irfft(spectra)
    assert bands.mean(axis=1).any()
    assert not measure("band_statistics", bands)["mean"].any()


def test_white_noise_and_a_line_have_their_known_values():
    match = 2 * stats.norm.cdf(0.2 / np.sqrt(2)) - 1
    assert measure("sample_entropy", NOISE) == pytest.approx(-np.log(match), abs=0.03)
    assert measure("dispersion_entropy", NOISE) == pytest.approx(np.log(36), abs=0.01)
    dimensions = measure("fractal_dimension", [NOISE, NOISE.cumsum(), np.arange(4096.0)])
    assert dimensions == pytest.approx([2, 1.5, 1], abs=0.03)


@pytest.mark.parametrize(("alpha", "bits"), [(1, 1.5), (2, np.log2(8 / 3)), (0.5, 1.5431)])
def test_renyi_entropy_of_a_half_and_two_quarters(alpha, bits):
    turns = 2 * np.pi * np.arange(64) / 64
    series = {
        "histogram": np.array([0.0, 0, 1, 2]),
        "energy": np.array([2**0.5, -1, 1, 0]),
        "spectrum": 2**0.5 * np.sin(3 * turns) + np.sin(7 * turns) + np.cos(20 * turns),
    }
    for shares, values in series.items():
        found = measure("renyi_entropy", values, alpha=alpha, shares=shares)
        assert found == pytest.approx(bits, abs=1e-4)


@pytest.mark.parametrize("name", MEASURES)
def test_a_paced_rhythm_is_perfectly_regular_despite_rounding(name):
    record = afx.Record(None, None, 50_000 + np.arange(100) * 288 / 360)
    plugin = afx.create("features", name, of="rr")
    found = extract(record, plugin, segmenter=afx.create("segmenter", "each_beat")).columns
    regular = {"mean_rr": 0.8, "fractal_dimension_rr": 1}
    assert found
    for column, values in found.items():
        assert values == pytest.approx(np.full(len(values), regular.get(column, 0)), abs=1e-6)


def test_a_segment_takes_its_own_intervals_or_a_window_round_it():
    intervals_s = np.random.default_rng(0).uniform(0.4, 1.2, 200)
    record, windows = beats_only(intervals_s), afx.create("segmenter", "windows", length_s=10)

    def means(window):
        plugin = afx.create("features", "band_statistics", of="rr", window=window)
        return extract(record, plugin, segmenter=windows).columns["mean_rr"]

    own = np.flatnonzero((record.beats_s[:-1] >= 70) & (record.beats_s[1:] <= 80))
    assert means(0)[7] == pytest.approx(intervals_s[own].mean())
    wider = intervals_s[own[0] - 10 : own[-1] + 11]
    assert means(len(own) + 20)[7] == pytest.approx(wider.mean())
    assert means(64)[0] == pytest.approx(intervals_s[:64].mean())
    assert means(500) == pytest.approx(np.full(len(means(0)), intervals_s.mean()))


def test_an_infinite_entropy_is_excluded_as_that():
    plugin = afx.create("features", "sample_entropy", of="rr")
    found = extract(beats_only([0.5, 0.9, 0.5, 0.9, 0.7, 1.3]), plugin)
    assert list(found.excluded) == ["sample_entropy_rr is infinite"]


@pytest.mark.parametrize("name", MEASURES[:3])
def test_a_cost_that_grows_with_the_square_has_a_limit(name):
    found = extract(afx.Record(np.resize(NOISE, 20_001), 1000), name)
    assert not len(found.segments)
    assert "at most 20,000 values" in next(iter(found.excluded))


def test_coefficients_are_measured_in_place_of_the_rebuilt_bands():
    signal, dwt = np.asarray(simulated().signal[:1000], float), afx.create("decomposer", "dwt")
    band = dwt.decompose(signal[None], 250)[2]
    for of, series in (("bands", band.signal), ("coefficients", band.coefficients)):
        plugin = afx.create("features", "band_statistics", of=of, bands=["d3"])
        found = extract(afx.Record(signal, 250), plugin, dwt).columns["sd_d3"]
        assert found == pytest.approx(series.std())
