import sys
from pathlib import Path

import numpy as np
import pydicom
import pytest
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset

import afx
from tests.ecg_files import COUNTS, FS, MV, PERSON, assert_reads, assert_survives_damage, refusal


def item(**elements):
    dataset = Dataset()
    dataset.update(elements)
    return dataset


def group(counts_by_code, dtype="<i2", unit="uV", **elements):
    channels = [
        item(
            ChannelSourceSequence=[item(CodeValue=code, CodeMeaning="Ableitung")],
            ChannelSensitivity=2,
            ChannelSensitivityCorrectionFactor=1.5,
            ChannelBaseline=100,
            ChannelSensitivityUnitsSequence=[item(CodeValue=unit)],
        )
        for code in counts_by_code
    ]
    counts = np.column_stack(list(counts_by_code.values())).astype(dtype)
    return item(
        NumberOfWaveformChannels=len(channels),
        NumberOfWaveformSamples=len(counts),
        SamplingFrequency=FS,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=8 * counts.itemsize,
        WaveformSampleInterpretation={2: "SS", 4: "SL"}[counts.itemsize],
        WaveformData=counts.tobytes(),
        **elements,
    )


def write(folder, *groups, syntax=uid.ExplicitVRLittleEndian, modality="ECG"):
    dataset = item(SOPClassUID=uid.GeneralECGWaveformStorage, SOPInstanceUID="2.25.1")
    dataset.update({"Modality": modality, "PatientName": PERSON, "WaveformSequence": list(groups)})
    dataset.file_meta = FileMetaDataset(item(TransferSyntaxUID=syntax))
    pydicom.dcmwrite(folder / "IM0001", dataset, enforce_file_format=True)
    return folder / "IM0001"


@pytest.mark.parametrize(
    ("syntax", "dtype"),
    [
        (uid.ImplicitVRLittleEndian, "<i2"),
        (uid.ExplicitVRLittleEndian, "<i4"),
        (uid.ExplicitVRBigEndian, ">i2"),
        (uid.DeflatedExplicitVRLittleEndian, "<i2"),
    ],
)
def test_the_rhythm_is_read_in_each_transfer_syntax(tmp_path, syntax, dtype):
    median = group({"2:2": -COUNTS}, dtype, MultiplexGroupLabel="MEDIAN BEAT")
    pressure = group({"G-DB22": -COUNTS}, dtype, unit="mm[Hg]")
    rhythm = group({"2:1": -COUNTS, "2:2": COUNTS}, dtype)
    path = write(tmp_path, median, pressure, rhythm, syntax=syntax)
    assert assert_reads(path, 3 * MV + 0.1).lead == "II"


def test_a_real_file_reads_as_in_pydicom():
    path = Path(pydicom.__file__).parent / "data/test_files/waveform_ecg.dcm"
    microvolts = pydicom.dcmread(path).waveform_array(0)
    assert_reads(path, microvolts[:, 1] / 1000, fs=1000)
    assert_reads(path, microvolts[:, 4] / 1000, fs=1000, lead="aVL")


def test_a_file_may_lack_its_preamble(tmp_path):
    path = write(tmp_path, group({"2:2": COUNTS}))
    whole = path.read_bytes()
    path.write_bytes(whole[whole.index(b"\x08\0\x16\0") :])
    assert_reads(path, 3 * MV + 0.1)


def test_padding_is_a_gap(tmp_path):
    padded = group({"2:2": np.where(COUNTS > 800, -32768, COUNTS)})
    padded.add_new("WaveformPaddingValue", "OW", b"\0\x80")
    assert_reads(write(tmp_path, padded), np.where(COUNTS > 800, np.nan, 3 * MV + 0.1))


def test_an_image_is_no_ecg(tmp_path):
    assert isinstance(refusal(write(tmp_path, modality="CT"), "an image"), afx.NoEcg)


def test_without_pydicom_the_error_says_how_to_install_it(tmp_path, monkeypatch):
    path = write(tmp_path, group({"2:2": COUNTS}))
    monkeypatch.setitem(sys.modules, "pydicom.filereader", None)
    refusal(path, r"pip install .*formats")


def test_damage(tmp_path):
    assert_survives_damage(write(tmp_path, group({"2:2": COUNTS})), 700)
