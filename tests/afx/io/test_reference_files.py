"""Files that all hold one strip of AF with 48 beats, and a few that hold something else."""

import numpy as np
import pytest

import afx

RATES = {
    128: "shimmer-dates.csv shimmer-status-no-unit-row.csv health-auto-export.json",
    130: """polar-ecglogger.csv polar-ecglogger.csv.gz polar-overlapping-packets.csv
        polar-packet-stamps.csv polar-sparse-stamps.csv polar-sensor-logger.txt""",
    200: """labchart.txt labchart-comment.txt biopac.txt biopac.mat stray-text-cell.csv
        resp-then-rate.csv units-in-cells.csv pandas-index.csv biosppy-three-labels.txt
        edf-equal-physical.edf edf-bad-time.edf edf-blank-channel.edf edf-empty-notes.edf
        edf-longer.edf edf-half-second.edf edf-duplicates.edf""",
    250: "muse.xml aecg.xml excel-semicolons.csv",
    300: """withings-three.csv#1 withings-three.csv#2 withings-three.csv#3 subdir.hea fewsegs.hea
        arrays.npz opensignals.h5 table.parquet ishne.ecg waveform.dcm yearonly.hea latin.hea
        matlab-vector.mat two-channels.edf isodate.hea monthname.hea dotmat.hea noext.hea
        nolength.hea cutshort.hea nulnote.hea""",
    360: "physiobank-atm.csv",
    512: """apple-export.zip apple-sv.csv apple-fr.csv apple-zh.csv apple-ja.csv apple-it.csv
        apple-watch-en.csv apple-watch-de.csv""",
    1000: "opensignals.txt",
}
UNSTATED_RATES = {
    "ecg-arduino-counts.txt": 200,
    "neurokit-processed.csv": 200,
    "only-channel-hr.mat": 200,
    "cpsc2018.mat": 100,
    "bare-column.txt": 300,
}
LISTS = """rr-one-zero.txt rr-empatica-IBI.csv beatsonly.hea nodat.hea rr-polar.hrm
    rr-polar-logger.txt rr-packet-stamps.csv"""


@pytest.fixture
def find(reference):
    def path(name):
        file, mark, number = name.partition("#")
        [found] = [*reference.glob(f"more-inputs/{file}"), *reference.glob(f"inputs/*/{file}")]
        return f"{found}{mark}{number}"

    return path


def assert_is_the_strip(result, fs):
    assert (result.rhythm, result.fs) == ("af", fs)
    assert result.duration_s == pytest.approx(30, abs=0.02)
    assert len(result.beats_s) == pytest.approx(48, abs=1)


@pytest.mark.parametrize(("name", "fs"), [(name, fs) for fs in RATES for name in RATES[fs].split()])
@pytest.mark.slow
def test_a_file_that_states_its_rate(find, name, fs):
    assert_is_the_strip(afx.detect(find(name)), fs)


@pytest.mark.parametrize(("name", "fs"), UNSTATED_RATES.items())
def test_a_file_that_states_none(find, name, fs):
    lead = "hr" if "-hr" in name else None
    with pytest.raises(afx.ReadError, match="pass --fs"):
        afx.read(find(name), lead=lead)
    assert_is_the_strip(afx.detect(find(name), fs, lead), fs)


@pytest.mark.parametrize("name", LISTS.split())
def test_a_list_of_beats(find, name):
    result = afx.detect(find(name))
    assert (result.rhythm, result.fs, len(result.beats_s)) == ("af", None, 48)
    assert np.ptp(result.beats_s) == pytest.approx(28.9, abs=0.1)


@pytest.mark.parametrize(
    ("name", "lead"),
    [
        ("shimmer-dates.csv", "LL-RA"),
        ("shimmer-status-no-unit-row.csv", "LL-RA"),
        ("labchart.txt", "ECG"),
        ("biopac.txt", "ECG100C"),
        ("biopac.mat", "ECG100C"),
    ],
)
def test_the_lead(find, name, lead):
    assert lead in afx.read(find(name)).lead


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("rr-one-zero.txt", "dropped 1"),
        ("rr-lost-stretch.csv", "lost for 12.4 s"),
        ("stray-text-cell.csv", "holds text"),
        ("edf-equal-physical.edf", "counts"),
        ("cutshort.hea", "cutshort: the header promises 32 s"),
    ],
)
def test_the_warning(find, name, told):
    [warning] = afx.read(find(name)).warnings
    assert told in warning


def test_the_files_that_hold_something_else(find):
    calm = afx.detect(find("rr-sinus-with-ectopics.txt"))
    assert (len(calm.beats_s), round(calm.duration_s), calm.rhythm == "af") == (601, 360, False)
    assert afx.read(find("rr-lost-stretch.csv")).duration_s == pytest.approx(28.9, abs=0.1)
    with pytest.raises(afx.ReadError, match="pass --fs"):
        afx.read(find("pulse-wave-counts.csv"))
    blocks = [afx.read(find(f"labchart-two-blocks.txt#{number}")) for number in (1, 2)]
    assert [(block.fs, block.duration_s) for block in blocks] == [(200, 15)] * 2
    atm = afx.detect(find("100m.mat"))
    assert (atm.fs, atm.duration_s, atm.rhythm == "af") == (360, 10, False)
    from_spare = afx.detect(find("edf-flat-lead-ii.edf"))
    assert_is_the_strip(from_spare, 200)
    assert "is dead or noisy, so 0:30 was judged" in from_spare.warnings[-1]


def test_label_tables_from_r(reference):
    study = reference / "more-inputs/study-from-r"
    [row] = afx.read_labels(study / "labels.csv", study)
    assert (row.path.name, row.label, row.start_s, row.end_s) == ("a.csv", "af", 0, None)
    rows = afx.read_labels(study / "labels-na-subject.csv", study)
    assert [row.subject for row in rows] == [None, None]
