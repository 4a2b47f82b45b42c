import pandas as pd
import pytest

from afx.evaluation.outcome import Outcome
from afx.evaluation.strips import with_whole_strips
from afx.runs.lookup import find_run

CLASSES = ["rest", "af"]


def outcome(**records):
    """Each record is (true, called), with a letter for each 5 s."""
    rows = [
        (name, name, 5.0 * place, 5.0 * place + 5, 0, CLASSES[true == "a"], CLASSES[call == "a"])
        for name, letters in records.items()
        for place, (true, call) in enumerate(zip(*letters, strict=True))
    ]
    names = ["subject", "record", "start_s", "end_s", "fold", "label", "predicted"]
    kinds = dict.fromkeys(["label", "predicted"], pd.CategoricalDtype(CLASSES))
    table = pd.DataFrame(rows, columns=names).astype(kinds | {"record": "category"})
    is_af = (table["predicted"] == "af").astype("float32")
    table = table.assign(p_rest=1 - is_af, p_af=is_af)
    spans = table.groupby(["record", "label"], observed=True).agg(
        {"start_s": "min", "end_s": "max"}
    )
    return Outcome(table, spans.reset_index())


def test_only_strips_of_one_label_are_joined_and_by_the_rule_for_recordings():
    given = outcome(
        brief=("------", "aa----"),
        half=("aaaaaa", "---aaa"),
        long=("-" * 14, "-" * 14),
        mixed=("aa----", "aa----"),
    )
    rows = with_whole_strips(given).predictions
    assert rows["record"].tolist() == ["brief", "half", *["long"] * 14, *["mixed"] * 6]
    assert rows[["start_s", "end_s", "predicted"]][:2].to_numpy().tolist() == [
        [0, 30, "rest"],
        [0, 30, "af"],
    ]
    assert rows["p_af"][:2].tolist() == pytest.approx([1 / 3, 1 / 2])
    assert rows.dtypes.equals(given.predictions.dtypes)


def test_a_run_scores_cut_strips_whole_and_can_keep_its_folds_models(run):
    method = ("experiment=cosen", "segmenter=whole_record", "segmenter.strip_part_s=5")
    data = ("dataset.subjects=16", "dataset.duration_s=30", "evaluation.folds=2")
    result = run(*method, *data, "tracking.fold_models=true")
    labels = result.test.reference.groupby("record", observed=True).size()
    rows = result.predictions.groupby("record", observed=True).size()
    assert set(rows[labels == 1]) == {1}
    stored = find_run(result.run_id)
    people = [stored.fold_model(fold).provenance.people for fold in (0, 1)]
    assert people[0] != people[1]
