import json
import wave

import numpy as np
import pytest
from scipy.io import wavfile

from tests.ecg_files import COUNTS, FS, MV, assert_reads, assert_survives_damage, refusal


@pytest.fixture
def physio(tmp_path):
    folder = tmp_path / "study/sub-01/beh"
    folder.mkdir(parents=True)
    path = folder / "sub-01_task-rest_physio.tsv.gz"
    np.savetxt(path, np.column_stack([np.zeros(len(COUNTS)), COUNTS]), "%d", "\t")
    return path


def sidecar(path, **fields):
    path.write_text(json.dumps(fields))
    return path


def test_bids_takes_the_nearest_sidecars_word(physio, tmp_path, cli):
    columns = ["trigger", "ecg"]
    sidecar(tmp_path / "study/task-rest_physio.json", SamplingFrequency=1000, Columns=columns)
    sidecar(tmp_path / "study/task-walk_physio.json", Columns=columns[::-1])
    own = physio.with_name("sub-01_task-rest_physio.json")
    sidecar(own, SamplingFrequency=FS, ecg={"Units": "uV"})
    assert assert_reads(physio).lead == assert_reads(own).lead == "ecg"
    assert len(cli("detect", "study", "--format", "json")[1].splitlines()) == 1


def test_bids_cardiac_may_be_a_pulse(physio):
    own = physio.with_name("sub-01_task-rest_physio.json")
    sidecar(own, SamplingFrequency=FS, Columns=["trigger", "cardiac"])
    assert "pulse wave" in assert_reads(physio, COUNTS).warnings[0]
    sidecar(own, SamplingFrequency=FS, Columns=["ecg"])
    refusal(physio, "2 columns, but its sidecar names 1")


@pytest.mark.parametrize("samples", [COUNTS, MV.astype("f4")])
def test_wav(tmp_path, samples):
    path = tmp_path / "x.wav"
    wavfile.write(path, FS, np.column_stack([-samples, samples]))
    assert_reads(path, samples, lead=1)
    refusal(path, "pass --lead")


def test_wav_of_24_bits_or_cut_short(tmp_path):
    path = tmp_path / "x.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 3, FS, 0, "NONE", ""))
        file.writeframes(b"".join(int(it).to_bytes(3, "little", signed=True) for it in COUNTS))
    assert_reads(path, 256.0 * COUNTS)
    wavfile.write(path, FS, COUNTS)
    assert_survives_damage(path, 44)
    wavfile.write(path, FS, COUNTS)
    path.write_bytes(path.read_bytes()[:-200])
    assert "cut short" in assert_reads(path, COUNTS[:-100]).warnings[0]
