"""Tables as others publish them, and the options that say what they mean."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import afx
from tests.signals import simulated

pytestmark = pytest.mark.filterwarnings("ignore:labels.csv")


@pytest.fixture(autouse=True)
def _recordings():
    for name in "abc":
        np.savez(name, ecg=simulated().signal[:7500], fs=250)


def dataset_of(table, **options):
    Path("labels.csv").write_text(table.replace("/", "\n"))
    return afx.create("dataset", "folder", root=".", **options)


@pytest.mark.parametrize(
    ("table", "options", "labels"),
    [
        ("a,A/b,O/c,N", {}, "af other normal"),
        ("RecordID,Labels/a,AFIB/b,SR", {}, "af normal"),
        (
            "file;label/a;164889003/b;427084000,426783006/c;426783006,59931005",
            {},
            "af other normal",
        ),
        ('file,label/a,"AFIB,TWC"/b,SR TWC', {"label_map": {"TWC": "ignore"}}, "af normal"),
        ("file,dx/a,\"{'SR': 0.0, 'AFIB': 100.0}\"", {}, "af"),
        (
            "file,label/a,AFIB/b,AF/c,SB",
            {"label_map": {"AF": "flutter"}, "unknown_labels": "other"},
            "af flutter other",
        ),
        ("file,label/a,no AF", {"unknown_labels": "normal"}, "normal"),
        (
            "Id,Kind,QOnset,TOffset/a,1,210,390/b,0,220,420",
            {"headings": {"file": "Id", "label": "Kind"}, "label_map": {"1": "af", "0": "normal"}},
            "af normal",
        ),
        ("7,a,N/8,b,A", {"headings": {"file": "1", "label": "2"}}, "normal af"),
        ("file,one,two/a,SR,AFIB/b,SR,", {"headings": {"label": ["one", "two"]}}, "af normal"),
    ],
)
def test_a_table_is_read_as_meant(table, options, labels):
    assert [it.label for it in dataset_of(table, **options).entries()] == labels.split()


def test_one_error_lists_every_doubt_and_its_overrides_settle_them(cli):
    dataset_of(
        "FileName,Rhythm,QRSDuration,QOnset,TOffset/a,AFIB,90,210,390/b,AF,88,220,420/c,S-B?,96,215,425"
    )
    command = ("features", "experiment=cosen", "dataset=folder", "dataset.root=.", "--out", "o.csv")
    status, _, error = cli(*command)
    assert status == 1
    assert [
        it for it in ("QOnset", "TOffset", "AFIB", "AF", "S-B?") if f"'{it}'" not in error
    ] == [], error
    overrides = [it for it in re.findall(r"\+dataset\.[\w.]+=\w+", error) if "HEADING" not in it]
    settled = cli(*command, *shlex.split(" ".join(overrides).replace("LABEL", "other")))[2]
    assert "read with no times" in settled


def test_times_in_samples_are_refused_until_their_unit_is_named():
    table = "file,label,start,end/a,af,0,1000"
    dataset = dataset_of(table)
    with pytest.raises(afx.AfxError, match="reaches 1,000 s, but the recording lasts 30 s"):
        dataset.load(dataset.entries()[0])
    dataset = dataset_of(table, headings={"start_samples": "start", "end_samples": "end"})
    assert dataset.load(dataset.entries()[0]).rhythms == (afx.Rhythm(0, 4, "af"),)
