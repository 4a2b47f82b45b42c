import zipfile

import numpy as np
import pytest

import afx
from afx.detection.models import ECG_MODEL, RR_MODEL
from tests.signals import AF, ECTOPIC, PAROXYSMAL, SINUS, simulated

RNG, TIMES = np.random.default_rng(7), np.arange(9000) / 300


@pytest.mark.parametrize(("subject", "rhythm"), [(SINUS, "normal"), (AF, "af"), (ECTOPIC, "other")])
@pytest.mark.parametrize(("fs", "gain"), [(125, 1), (250, -1000), (1000, 0.001)])
def test_simulated_rhythms_at_any_rate_gain_and_sign(subject, rhythm, fs, gain):
    result = afx.detect(gain * simulated(subject, fs=fs).signal + 7 * gain, fs)
    assert (result.rhythm, result.af_burden) == (rhythm, float(rhythm == "af"))
    assert sum(result.probabilities.values()) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    "signal",
    [
        RNG.normal(size=9000),
        RNG.normal(size=9000).cumsum(),
        np.sin(2 * np.pi * 50 * TIMES),
        np.sin(2 * np.pi * 60 * TIMES),
        np.sin(7 * TIMES),
        np.full(9000, 3.0),
        TIMES,
        RNG.normal(size=90_000),
    ],
)
def test_noise_hum_and_flat_lines_are_noisy(signal):
    result = afx.detect(signal, 300)
    assert (result.rhythm, result.af_burden, result.episodes) == ("noisy", 0, [])


def test_episodes_are_found_whatever_the_chunk_size():
    record = simulated(PAROXYSMAL, duration_s=900)
    [true] = [rhythm for rhythm in record.rhythms if rhythm.label == "af"]
    whole = afx.detect(record.signal, 250)
    [found] = whole.episodes
    assert (found.start_s, found.end_s) == pytest.approx((true.start_s, true.end_s), abs=15)
    assert whole.af_burden == pytest.approx((true.end_s - true.start_s) / 900, abs=0.03)
    for chunk_s in (47, 300):
        assert afx.detect(record.signal, 250, chunk_s=chunk_s).as_dict(beats=True) == whole.as_dict(
            beats=True
        )


def test_noise_and_gaps_are_left_unjudged():
    signal = simulated(AF, duration_s=600).signal
    signal[25_000:50_000], signal[100_000:125_000] = RNG.normal(size=25_000), np.nan
    result = afx.detect(signal, 250)
    assert (result.rhythm, result.af_burden > 0.95) == ("af", True)
    assert not any(e.start_s < time_s < e.end_s for e in result.episodes for time_s in (150, 450))
    assert "unjudged" in result.warnings[0]


@pytest.mark.parametrize(("subject", "rhythm"), [(SINUS, "normal"), (AF, "af")])
def test_beats_alone_are_judged_by_the_rr_model(subject, rhythm):
    assert afx.detect(afx.Record(None, None, simulated(subject).beats_s)).rhythm == rhythm


@pytest.mark.parametrize("fs", [80, 750])
def test_a_wrong_rate_is_suspected(fs):
    assert any(
        "sampling rate" in warning for warning in afx.detect(simulated().signal, fs).warnings
    )


def kinds_of_files_in(model):
    """A model that serves as a feature is stored inside the one that it serves."""
    kinds = set()
    with zipfile.ZipFile(model) as archive:
        for name in archive.namelist():
            kind = name.rpartition(".")[2]
            kinds |= kinds_of_files_in(archive.open(name)) if kind == "afx" else {kind}
    return kinds


def test_the_shipped_models_are_small_plain_data():
    for path in (ECG_MODEL, RR_MODEL):
        assert kinds_of_files_in(path) == {"json", "npy", "onnx"}
    assert ECG_MODEL.stat().st_size + RR_MODEL.stat().st_size < 5e6


@pytest.mark.parametrize("experiment", ["fawt_entropy", "rr_markov"])
@pytest.mark.slow
def test_a_runs_model_predicts_as_in_its_evaluation(run, experiment):
    import mlflow.pyfunc

    result = run(
        f"experiment={experiment}",
        "dataset.subjects=8",
        "dataset.duration_s=60",
        "evaluation=cross_dataset",
        "test_dataset=synthetic",
        "test_dataset.subjects=2",
        "test_dataset.seed=1",
    )
    evaluated = result.predictions[result.predictions["record"] == "sim1-001"]
    signal, uri = simulated(1, seed=1, duration_s=180).signal, f"runs:/{result.run_id}"
    detected = afx.detect(signal, 250, model=uri)
    assert np.array_equal(detected.segments["p_af"], evaluated["p_af"])
    mlflow.set_tracking_uri(None)
    [row] = (
        mlflow.pyfunc.load_model(f"{uri}/model")
        .predict(signal, params={"fs": 250})
        .to_dict("records")
    )
    assert row == detected.as_dict()
