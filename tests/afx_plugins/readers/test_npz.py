import numpy as np
import pytest

from tests.ecg_files import COUNTS, FS, MV, SECONDS, assert_reads, assert_survives_damage, refusal

DATES = np.datetime64("2020-01-01") + np.arange(len(MV)) * np.timedelta64(4, "ms")


@pytest.mark.parametrize(
    "arrays",
    [
        {"ecg": COUNTS, "fs": FS, "unit": "uV"},
        {"signal": [-MV, MV], "leads": ["I", "II"], "sampling_rate": [FS]},
        {"arr_0": SECONDS, "arr_1": MV},
        {"when": DATES, "ecg": MV},
        {"table": np.rec.fromarrays([SECONDS, MV], names="time,ecg")},
    ],
)
def test_layouts(tmp_path, arrays):
    np.savez_compressed(tmp_path / "a.npz", **arrays)
    assert_reads(tmp_path / "a.npz")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "a.npz", ecg=MV, fs=FS, notes=Trap())
    assert_reads(tmp_path / "a.npz")
    np.savez(tmp_path / "a.npz", ecg=Trap())
    refusal(tmp_path / "a.npz", "pickled")


def test_damage(tmp_path):
    np.savez(tmp_path / "a.npz", fs=FS, ecg=MV)
    assert_survives_damage(tmp_path / "a.npz", 400, rounds=20)
