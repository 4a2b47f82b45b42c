import numpy as np
import pytest

import afx

RATES = {
    "aecg.xml": 250,
    "health-auto-export.json": 128,
    "ishne.ecg": 300,
    "muse.xml": 250,
    "table.parquet": 300,
    "waveform.dcm": 300,
}


@pytest.mark.parametrize("name", [*RATES, "opensignals.h5"])
def test_each_container_holds_the_same_ecg(reference, name):
    known, record = (afx.read(reference / "more-inputs" / it) for it in ("arrays.npz", name))
    assert (known.fs, record.fs, record.duration_s) == (300, RATES.get(name, 300), 30)
    times_s = np.arange(len(record.signal)) / record.fs
    expected = np.interp(times_s, np.arange(9000) / 300, known.signal)
    assert np.corrcoef(record.signal, expected)[0, 1] > 0.99
    if name in RATES:
        assert record.signal.std() == pytest.approx(expected.std(), rel=0.03)
