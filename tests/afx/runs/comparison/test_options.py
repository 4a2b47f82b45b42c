import pytest

from afx.runs.comparison.options import has_value, varying_options
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.config.nodes import params_of
from afx.runs.stored import StoredRun


def job(call):
    params = params_of(build_experiment(compose(call.split())).config())
    return StoredRun("", "", None, {key: str(value) for key, value in params.items()})


def varying(*calls):
    return list(varying_options([job(call) for call in calls]).values())


def test_an_experiment_stands_for_its_choices_and_a_plugin_for_its_options():
    knn = "experiment=cosen classifier=weighted_knn"
    assert varying("experiment=zhou", "experiment=cosen", knn, f"{knn} features.window=8") == [
        {"experiment": "zhou"},
        {"experiment": "cosen", "classifier": "threshold", "features.window": "12"},
        {"experiment": "cosen", "classifier": "weighted_knn", "features.window": "12"},
        {"experiment": "cosen", "classifier": "weighted_knn", "features.window": "8"},
    ]


def test_several_plugins_of_a_kind_are_one_option():
    found = varying("experiment=cosen", "experiment=cosen features=[cosen,zhou]")
    assert [own["features"] for own in found] == ["cosen", "[cosen,zhou]"]
    assert [len(own) for own in found] == [1, 1]


def test_a_lead_is_compared_across_experiments():
    calls = (f"dataset=mitdb experiment={it}" for it in ("zhou", "cosen dataset.lead=V1"))
    assert [own["dataset.lead"] for own in varying(*calls)] == ["None", "V1"]


@pytest.mark.parametrize(
    ("key", "wanted", "matches"),
    [
        *(("segmenter.length_s", it, True) for it in (4, "4", "4.0", "2,4", [2, 4], "4e0")),
        *(("segmenter.length_s", it, False) for it in (40, "", None, [])),
        *(("screening.alpha", it, True) for it in (None, "null")),
        *(("dataset.lead", it, True) for it in ("[I,II]", ["I", "II"], "[V1],[I,II]")),
        *(("dataset.lead", it, False) for it in ("I", "[II,I]", "[V1,I,II,V2]")),
        ("each_lead", "false", True),
        ("features.window", 12, False),
    ],
)
def test_a_condition_goes_by_values_and_not_by_their_spelling(key, wanted, matches):
    run = job("experiment=fawt_entropy dataset=ptbxl dataset.lead=[I,II]")
    assert has_value(run, key, wanted) == matches
