from collections import Counter

import numpy as np
import pytest
import wfdb

import afx
from afx.notes import collect_notes
from tests.signals import simulated


def dataset(name, **options):
    return afx.create("dataset", name, **options)


@pytest.mark.parametrize(
    ("name", "records", "subjects"),
    [
        ("mitdb", 28, 27),
        ("afdb", 25, 25),
        ("cpsc2021", 23, 9),
        ("cinc2020", 484, 484),
        ("cinc2017", 6822, 6822),
        ("afpdb", 48, 24),
        ("aftdb", 50, 20),
    ],
)
def test_every_record_loads(data, name, records, subjects):
    database = dataset(name)
    entries = database.entries()
    assert (len(entries), len({entry.subject for entry in entries})) == (records, subjects)
    for entry in entries:
        record = database.load(entry)
        assert record.rhythms
        assert not record.warnings
        if name == "afdb":
            assert len(record.beats_s) > 30_000
        else:
            assert 0.005 < np.nanstd(record.signal[:]) < 20


def test_ltafdb_loads(data):
    database = dataset("ltafdb", limit=2)
    assert len(database.entries()) == 84
    assert all(len(database.load(entry).beats_s) > 30_000 for entry in database.selected())


def test_labels_match_the_published_counts(data):
    labels = Counter(entry.label for entry in dataset("cinc2017").entries())
    assert labels == {"normal": 4061, "af": 606, "other": 1932, "noisy": 223}
    assert Counter(entry.label for entry in dataset("cinc2020").entries())["af"] == 76
    mitdb = dataset("mitdb")
    with_af = [e.name for e in mitdb.entries() if "af" in {r.label for r in mitdb.load(e).rhythms}]
    assert with_af == ["201", "202", "203", "210", "219"]


def test_record_114_gives_mlii(data):
    mitdb = dataset("mitdb", only=[114])
    record = mitdb.load(mitdb.selected()[0])
    assert np.allclose(record.signal[:], wfdb.rdrecord(data / "mitdb/114").p_signal[:, 1])


def test_a_limit_keeps_the_classes_shares(data):
    labels = Counter(entry.label for entry in dataset("cinc2017", limit=100).selected())
    assert labels == {"normal": 59, "other": 28, "af": 9, "noisy": 4}


def test_afdb_with_its_real_header_round_a_simulated_signal(data, tmp_path):
    for suffix in ("hea", "atr", "qrs"):
        (tmp_path / f"04015.{suffix}").write_bytes((data / f"afdb/04015.{suffix}").read_bytes())
    counts = np.resize(np.rint(simulated(duration_s=600).signal * 200), 9_205_760).astype(np.int16)
    triples = np.column_stack([counts & 0xFF, counts >> 8 & 0x0F, 0 * counts]).astype(np.uint8)
    triples.tofile(tmp_path / "04015.dat")
    afdb = dataset("afdb", root=str(tmp_path))
    record = afdb.load(afdb.entries()[0])
    assert np.array_equal(record.signal[-5000:], counts[-5000:] / 200)
    assert record.rhythms[-1].end_s == 9_205_760 / 250 > record.beats_s[-1] + 800

    from tests.signals import extract

    windows = afx.create("segmenter", "windows", length_s=4)
    found = extract(record, "log_energy", segmenter=windows)
    af_s = sum(rhythm.end_s - rhythm.start_s for rhythm in record.rhythms if rhythm.label == "af")
    assert len(found.segments) + sum(map(len, found.excluded.values())) == 9205
    assert af_s - 7 * 8 <= 4 * (found.labels == afx.LABELS.index("af")).sum() <= af_s


def test_cinc2017_nested_with_several_label_files(tmp_path):
    (tmp_path / "training/A00").mkdir(parents=True)
    for name in ("A00001", "A00002"):
        (tmp_path / f"training/A00/{name}.hea").touch()
    (tmp_path / "training/REFERENCE.csv").write_bytes(
        b"id,label\r\nA00/A00001,N\r\nA00/A00002,~\r\n"
    )
    (tmp_path / "REFERENCE-v3.csv").write_text("A00001,A\n")
    (tmp_path / "REFERENCE-v1.csv").write_text("A00001,O\n")
    assert [e.label for e in dataset("cinc2017", root=str(tmp_path)).entries()] == ["af", "noisy"]


@pytest.mark.parametrize(
    "name",
    [
        *("afdb", "ltafdb", "mitdb", "cinc2017", "cinc2020", "cpsc2021", "ptbxl"),
        *("svdb", "afpdb", "aftdb", "nsrdb", "nsr2db", "chf2db"),
    ],
)
def test_a_wrong_root_says_what_was_expected(tmp_path, name):
    (tmp_path / "100.hea").write_text(f"100 0 {128 if name == 'mitdb' else 360} 0")
    with pytest.raises(afx.AfxError, match=rf"expected .*\.hea.*afx fetch {name}"):
        dataset(name, root=str(tmp_path)).entries()


def test_the_lead_with_the_largest_p_wave(tmp_path):
    sinus, af = simulated(0).signal, simulated(1).signal
    wfdb.wrsamp("A0001", 250, ["mV"] * 2, ["I", "V1"], np.column_stack([af, sinus]), fmt=["16"] * 2)
    for lead, expected in ((None, "I"), ("largest_p", "V1")):
        database = dataset("cinc2020", root=str(tmp_path), lead=lead)
        assert database.load(database.entries()[0]).lead == expected


def test_combined_keeps_subjects_apart_by_source(data, run):
    call = ("experiment=cosen", "dataset=combined", "dataset.parts=[cpsc2021,synthetic]")
    result = run(*call, "+dataset.options.synthetic.subjects=2")
    assert {"cpsc2021/101", "synthetic/sim0-001"} < set(result.predictions["subject"])
    assert result.simulated


def test_the_simulator_is_seeded_and_af_is_irregular():
    assert np.array_equal(simulated().signal, simulated().signal)
    assert not np.array_equal(simulated().signal, simulated(seed=1).signal)
    sinus, af = (np.diff(simulated(subject).beats_s, 2).std() for subject in (0, 1))
    assert af > 3 * sinus


@pytest.mark.parametrize(
    ("counts", "is_told"), [((5050, 738, 2456, 284), True), ((5076, 758, 2415, 279), False)]
)
def test_the_first_edition_of_the_2017_labels_is_pointed_out(tmp_path, counts, is_told):
    labels = np.repeat(list("NAO~"), counts)
    rows = "".join(f"A{number:05d},{label}\n" for number, label in enumerate(labels, 1))
    (tmp_path / "REFERENCE.csv").write_text(rows)
    (tmp_path / "A00001.hea").touch()
    with collect_notes() as notes:
        afx.create("dataset", "cinc2017", root=str(tmp_path)).entries()
    assert any("REFERENCE-v3.csv" in note for note in notes) == is_told
