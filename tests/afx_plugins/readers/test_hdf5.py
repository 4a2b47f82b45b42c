from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

import afx
from tests.ecg_files import COUNTS, FS, MV, PERSON, SECONDS, assert_reads, refusal


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


def write(path, datasets, attributes=()):
    with h5py.File(path, "w") as file:
        file.update(datasets)
        for name, values in dict(attributes).items():
            file[name].attrs.update(values)
    return path


@pytest.mark.parametrize(
    ("datasets", "attributes"),
    [
        ({"ecg": MV, "fs": FS, "name": PERSON}, {}),
        ({"a/b": COUNTS}, {"/": {"sample_rate": FS}, "a/b": {"units": np.bytes_("uV")}}),
        ({"resp": -MV, "ecg": MV}, {"resp": {"fs": 50}, "ecg": {"fs": FS}}),
        ({"I": -MV, "II": MV}, {"I": {"fs": FS}, "II": {"fs": FS}}),
        ({"data": [-MV, MV]}, {"data": {"fs": FS, "leads": ["I", "II"]}}),
        ({"time": SECONDS, "ecg": MV}, {"time": {"units": "s"}}),
        ({"table": np.rec.fromarrays([SECONDS, MV], names="time,ecg")}, {}),
        (
            {
                "df/axis1": np.arange(len(MV)) * 4_000_000,
                "df/block0_items": [b"I", b"II"],
                "df/block0_values": np.column_stack([-MV, MV]),
            },
            {"df": {"pandas_type": "frame"}, "df/axis1": {"kind": "datetime64"}},
        ),
    ],
)
def test_layouts(path, datasets, attributes):
    assert assert_reads(write(path, datasets, attributes)).warnings == ()


@pytest.mark.parametrize(
    "datasets",
    [{"a/ecg": -MV, "b/ecg": MV}, {"tracings": [np.c_[MV, -MV], np.c_[-MV, MV]], "ids": [7, 8]}],
)
def test_several_recordings(path, datasets):
    write(path, datasets, {"/": {"fs": FS}})
    assert_reads(f"{path}#2", lead=1 if "ids" in datasets else None)


def test_no_other_file_is_opened(path, tmp_path):
    other = write(tmp_path / "other.h5", {"ecg": MV})
    links = {"ecg": h5py.ExternalLink(other, "ecg"), "II": h5py.SoftLink("/ecg"), "fs": FS}
    refusal(write(path, links), "no array")
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", (1500,), "i2", external=[(other, 0, 3000)])
    refusal(path, "other files")
    with h5py.File(path, "w") as file:
        layout = h5py.VirtualLayout(MV.shape, float)
        layout[:] = h5py.VirtualSource(other, "ecg", MV.shape)
        file.create_virtual_dataset("ecg", layout)
    refusal(path, "other files")


def test_limits(path):
    with h5py.File(path, "w") as file:
        file["loop"] = file["/"]
    refusal(path, "32 levels")
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", (10**9,), "i2", chunks=(1000,))
    refusal(path, "claims more data")
    path.write_bytes(write(path, {"ecg": MV}).read_bytes()[:3000])
    refusal(path, "damaged")


@pytest.mark.parametrize("resolution", [[16, 16], 16, [4, 1, 1, 1, 1, 10, 16]])
def test_opensignals(path, resolution):
    counts = (COUNTS.astype(int) + 2**15).astype("u2")[:, None]
    datasets = {f"00:07/raw/{it}": counts[::-1] for it in ("nSeq", "channel_2")}
    attributes = {
        "00:07": {"sampling rate": FS, "resolution": resolution, "comments": PERSON},
        "00:07/raw/channel_2": {"sensor": "EDA", "label": "A2"},
        "00:07/raw/channel_10": {"sensor": "ECGBIT", "label": "A10"},
    }
    write(path, datasets | {"00:07/raw/channel_10": counts}, attributes)
    assert assert_reads(path, COUNTS * 3.0 / 2**16).lead == "ECGBIT A10"


@contextmanager
def matlab_file(path):
    """Gives a function that stores a value as MATLAB does: transposed, with texts as numbers."""

    def store(name, value, kind="double"):
        if isinstance(value, str):
            value, kind = np.array(list(map(ord, value)), "u2"), "char"
        elif isinstance(value, list):
            cells = [store(f"#refs#/{name}{i}", item).ref for i, item in enumerate(value)]
            value, kind = np.array(cells, h5py.ref_dtype), kind and "cell"
        file[name] = np.atleast_2d(value).T
        if kind:
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return file[name]

    with h5py.File(path, "w", userblock_size=512) as file:
        yield store
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def test_matlab_structs_texts_and_cells(path):
    with matlab_file(path) as store:
        store("name", PERSON * 500)
        store("rec/data", np.array([-COUNTS, COUNTS]), "int16")
        store("rec/Fs", FS)
        store("rec/units", "µV")
        store("rec/labels", ["I", "II"])
    assert assert_reads(path).lead == "II"


def test_each_of_an_array_of_matlab_structs_is_a_recording(path):
    with matlab_file(path) as store:
        store("recs/signal", [-MV, MV], kind=None)
        store("recs/fs", [500, FS], kind=None)
    assert_reads(f"{path}#2")


def test_a_real_matlab_file():
    folder = Path(scipy.io.__file__).parent / "matlab/tests/data"
    record = afx.read(folder / "testhdf5_7.4_GLNX86.mat", fs=FS, kind="signal")
    np.testing.assert_allclose(record.signal, np.arange(9) * np.pi / 4, 1e-6)
