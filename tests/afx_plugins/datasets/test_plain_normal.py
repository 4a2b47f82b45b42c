import numpy as np

import afx
from afx_plugins.datasets.plain_normal import with_plain_normal


def test_time_near_a_premature_beat_is_other_unless_it_is_af():
    beats_s = np.arange(300.0)
    beats_s[[100, 205]] -= 0.5
    rhythms = [afx.Rhythm(0, 200, "normal"), afx.Rhythm(200, 300, "af")]
    assert [(r.start_s, r.end_s, r.label) for r in with_plain_normal(rhythms, beats_s)] == [
        (0, 84.5, "normal"),
        (84.5, 114.5, "other"),
        (114.5, 189.5, "normal"),
        (189.5, 200, "other"),
        (200, 300, "af"),
    ]


def test_ludb_has_its_published_rhythms(data):
    labels = [entry.label for entry in afx.create("dataset", "ludb").entries()]
    assert (len(labels), labels.count("af"), labels.count("flutter")) == (200, 15, 3)


def test_the_noise_stress_records_are_mitdbs_subjects(data):
    nstdb = afx.create("dataset", "nstdb")
    assert {entry.aliases for entry in nstdb.entries()} == {("mitdb/118",), ("mitdb/119",)}
    assert "af" not in {rhythm.label for rhythm in nstdb.load(nstdb.entries()[0]).rhythms}
