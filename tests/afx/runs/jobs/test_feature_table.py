from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import afx
from afx.reports.feature_files import KEYS, write_features

FEW = ("dataset.subjects=4", "dataset.duration_s=60", "workers=1")
METHOD = ("experiment=fawt_entropy", "decomposer.levels=6", *FEW)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@dataclass(frozen=True)
class Start:
    name: str = "start"

    def extract(self, batch):
        return {self.name: batch.segments.start_s}


def test_the_rows_are_those_of_a_run_and_each_has_its_own_values(run, monkeypatch):
    monkeypatch.setattr("afx.data.table._block_rows", lambda width: 7)
    table = afx.features(*METHOD, features=Start())
    predictions = run(*METHOD, "evaluation.folds=3", features=Start()).predictions
    pd.testing.assert_frame_equal(table[list(KEYS)], predictions[list(KEYS)])
    assert list(table["start"]) == pytest.approx(list(table["start_s"]))


@pytest.mark.parametrize(("name", "read"), [("t.csv", pd.read_csv), ("t.parquet", pd.read_parquet)])
def test_files_hold_the_table_and_replace_only_their_kind(name, read, cli, monkeypatch):
    monkeypatch.setattr("afx.data.table._block_rows", lambda width: 7)
    for _ in range(2):
        assert cli("features", *METHOD, "--out", name)[0] == 0
    expected = afx.features(*METHOD)
    expected = expected.astype(dict.fromkeys(("subject", "record", "label"), str))
    pd.testing.assert_frame_equal(read(name), expected, check_dtype=False)
    assert [path.name for path in Path().iterdir()] == [name]

    mine = expected[list(KEYS)]
    mine.to_csv(name, index=False) if name == "t.csv" else mine.to_parquet(name)
    status, _, error = cli("features", *METHOD, "--out", name)
    assert (status, "is no feature table" in error, list(read(name))) == (2, True, list(KEYS))


def test_text_is_inert_and_a_failure_keeps_the_earlier_file():
    block = pd.DataFrame([["=1+1", "@r", 0.0, 1.0, "af", -1.0]], columns=[*KEYS, "+x"])
    write_features(iter([block.astype({"subject": "category"})] * 2), Path("t.csv"))
    expected = "subject,record,start_s,end_s,label,'+x\n" + "'=1+1,'@r,0.0,1.0,af,-1.0\n" * 2
    with pytest.raises(ZeroDivisionError):
        write_features((block[: 1 // n] for n in (1, 0)), Path("t.csv"))
    assert [path.read_text() for path in Path().iterdir()] == [expected]


def test_what_a_table_cannot_hold_is_told(cli):
    mixed = ("experiment=rr_markov", "features=[rr_markov,rr_sequence]", *FEW)
    status, _, notes = cli("features", *mixed, "--out", "t.csv")
    assert (status, "rr_markov learns" in notes, "sequences fit no table" in notes) == (
        0,
        True,
        True,
    )
    with pytest.raises(afx.UsageError, match="only sequences"):
        afx.features("experiment=cosen", "features=rr_sequence", *FEW)
    with pytest.raises(afx.UsageError, match="named 'label'"):
        afx.features(*METHOD, features=Start("label"))
    assert cli("features", *METHOD, "--out", "t.xlsx")[0] == 2
