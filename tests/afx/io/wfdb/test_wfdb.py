import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import afx
from afx.io.wfdb.mit_format import decode
from tests.afx.io.refusals import assert_foreseen


def write(name, fmt="16", length=1001, names=("V1", "II", "RESP"), seed=0):
    counts = np.random.default_rng(seed).integers(-120, 120, (length, len(names)))
    each = len(names)
    wfdb.wrsamp(
        name, 250, ["mV"] * each, list(names), d_signal=counts, fmt=[fmt] * each,
        adc_gain=[100.0] * each, baseline=[7] * each,
    )  # fmt: skip
    return (counts - 7) / 100


@pytest.mark.parametrize("fmt", ["16", "212", "80", "24", "32", "516"])
def test_slices_agree_with_what_wfdb_wrote(fmt):
    expected = write("r", fmt)[:, 1]
    signal = afx.open_record("r.hea").signal
    for start, stop in [(0, 1001), (1, 2), (333, 1000), (1000, 5000)]:
        assert np.allclose(signal[start:stop], expected[start:stop])


def test_invalid_samples_are_gaps_and_microvolts_are_scaled():
    wfdb.wrsamp("r", 250, ["uV"], ["ECG"], np.array([[500.0], [np.nan], [-500]]), fmt=["16"])
    assert np.allclose(afx.read("r").signal, [0.5, np.nan, -0.5], equal_nan=True, atol=1e-4)


@pytest.mark.parametrize(
    "first_line",
    [
        "r 3 250 1001 2013-06-11 05:05:15",
        "r 3 250 1001 12-May-2020 12:33:59",
        "r.mat 3 250 1001",
        "r 3 250",
    ],
)
def test_header_quirks(tmp_path, first_line):
    expected, header = write("r")[:, 1], tmp_path / "r.hea"
    lines = header.read_text().replace("r.dat", "r").splitlines()
    header.write_text("\r\n".join([first_line, *lines[1:]]))
    assert np.allclose(afx.read(header).signal, expected)


def test_merged_first_lines(tmp_path):
    expected, header = write("r"), tmp_path / "r.hea"
    header.write_text(header.read_text().replace("1001\nr.dat 16 100.0(7)", "100100"))
    record = afx.read(header, lead="V1")
    assert np.allclose(record.signal, expected[:, 0])


def test_a_short_signal_file_is_read_with_a_warning(tmp_path):
    write("r")
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:3001])
    record = afx.read("r")
    assert len(record.signal) == 500
    assert record.warnings[0].startswith("r: the header promises")


def test_segments_join_and_absent_ones_are_gaps(tmp_path):
    first, second = write("a", length=10), write("b", "212", 20, ("II",), seed=1)
    (tmp_path / "lay.hea").write_text("lay 1 250 0\n~ 0 100/mV 16 0 0 0 0 II\n")
    (tmp_path / "m.hea").write_text("m/4 1 250 35\nlay 0\na 10\n~ 5\nb 20\n")
    expected = np.concatenate([first[:, 1], [np.nan] * 5, second[:, 0]])
    assert np.allclose(afx.read("m").signal, expected, equal_nan=True)


def test_a_folder_left_in_the_names_is_ignored(tmp_path):
    expected, header = write("r")[:, 1], tmp_path / "r.hea"
    header.write_text("old/" + header.read_text().replace("r.dat", "old/r.dat"))
    assert np.allclose(afx.read(header).signal, expected)


def test_absent_segment_lines_are_named(tmp_path):
    write("a", length=10)
    (tmp_path / "m.hea").write_text("m/3 3 250 30\na 10\n")
    with pytest.raises(afx.ReadError, match="promises 3 segments but lists 1"):
        afx.read("m")


@pytest.mark.parametrize(
    ("header", "annotator"),
    [("r 0 128 0", "ecg"), ("r 1 128 900\nr.dat 16 200 16 0 0 0 0 II", "atr")],
)
def test_a_record_without_a_signal_gives_its_beats(tmp_path, header, annotator):
    (tmp_path / "r.hea").write_text(header)
    with pytest.raises(afx.ReadError, match=r"neither a signal|r\.dat is missing"):
        afx.read("r")
    wfdb.wrann("r", annotator, np.array([64, 192, 200, 320]), list("NN~V"))
    for name in ("r", f"r.{annotator}"):
        record = afx.read(name)
        assert (record.signal, record.beats_s.tolist()) == (None, [0.5, 1.5, 2.5])
        assert len(record.warnings) == (annotator == "atr")


def test_rhythm_notes_may_end_in_nul_and_last_until_the_next():
    notes = ["(N\0", "", "(AFIB\0", ""]
    wfdb.wrann("r", "atr", np.array([0, 100, 500, 600]), list("+N+V"), aux_note=notes)
    found = afx.read_annotations("r.atr", 250)
    assert found.beats_s.tolist() == [0.4, 2.4]
    assert found.rhythms(9) == (afx.Rhythm(0, 2, "normal"), afx.Rhythm(2, 9, "af"))


WORDS = "r r/2 r.dat 0 1 2 -1 16 212 16x0 16x9:3+7 1e999 nan 250 9999999999999999 200(5)/uV ~ # ECG"


@given(st.lists(st.lists(st.sampled_from(WORDS.split()), max_size=9), max_size=4))
def test_any_header_is_read_or_refused(tmp_path_factory, lines):
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "r.dat").write_bytes(bytes(range(200)))
    for start in ([], [["r", "1", "250"]]):
        (folder / "r.hea").write_text("\n".join(map(" ".join, start + lines)))
        try:
            assert 0 < len(afx.read(folder / "r.hea").signal) <= 200
        except afx.ReadError as error:
            assert_foreseen(error, str(folder))


def test_only_a_plus_changes_the_rhythm():
    notes = ["(AFIB", "(see diary)", "(N", "(XYZ", ""]
    wfdb.wrann("r", "atr", np.arange(5) * 250, list('+"N+V'), aux_note=notes)
    found = afx.read_annotations("r.atr", 250)
    assert found.rhythms(9) == (afx.Rhythm(0, 3, "af"), afx.Rhythm(3, 9, "other"))
    assert (found.symbols.tolist(), found.unknown_notes) == (["N", "V"], ("(XYZ",))


MARKS = st.tuples(
    st.sampled_from([0, 1, 1023, 1024, 0xEC00, 0xFC01, 2**31 - 1]),
    st.sampled_from(list('NLRaVFJASEj/Q~|sT*D"=pB^t+u?![]en@xf()r')),
    st.sampled_from(["", "(N", "(AFIB", "\xfc\xfc\xec\xec\xfc"]),
    st.integers(0, 3),
)


@given(st.lists(MARKS, min_size=1, max_size=8), st.sampled_from([None, 128.5]))
def test_annotations_decode_to_what_wfdb_wrote(tmp_path_factory, marks, fs):
    steps, symbols, notes, fields = map(list, zip(*marks, strict=True))
    samples, folder = 1 + np.cumsum([min(steps[0], 99), *steps[1:]]), tmp_path_factory.mktemp("ann")
    others = dict.fromkeys(("chan", "num", "subtype"), np.array(fields))
    wfdb.wrann("r", "atr", samples, symbols, aux_note=notes, fs=fs, write_dir=folder, **others)
    found = decode((folder / "r.atr").read_bytes()[:-2])
    real = np.flatnonzero(found.samples > 0)[-len(marks) :]
    assert (found.samples[real].tolist(), found.fs) == (samples.tolist(), fs)
    assert found.symbols[real].tolist() == symbols
    assert [found.notes.get(place, "") for place in real] == notes


def test_a_file_may_define_its_symbols_and_take_its_rate_from_the_header(tmp_path):
    own = [(1, "z", "no beat"), (42, "N", "a beat")]
    wfdb.wrann("r", "atr", np.array([100, 200]), label_store=np.array([1, 42]), custom_labels=own)
    (tmp_path / "r.hea").write_text("r 0 100")
    assert afx.read_annotations("r.atr", 400).beats_s.tolist() == [2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "cut short"),
        (b"\1\4", "cut short"),
        (b"\1\0\0", "not a WFDB annotation file"),
        (b"\1\4\x09\xfcAF\0\0", "ends within an annotation"),
        (b"\0\xec\0\0", "ends within an annotation"),
    ],
)
def test_a_damaged_annotation_file_is_named(tmp_path, content, cause):
    (tmp_path / "r.atr").write_bytes(content)
    with pytest.raises(afx.ReadError, match=rf"r\.atr: .*{cause}"):
        afx.read_annotations("r.atr", 250)
