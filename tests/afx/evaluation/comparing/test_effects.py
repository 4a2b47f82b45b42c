import itertools

import numpy as np
import pandas as pd
import pytest

from afx.evaluation.comparing.effects import option_effects


def shares(options, scores, is_search=False):
    found = option_effects(pd.DataFrame(options).astype(object), np.asarray(scores), is_search)
    return {effect.option: effect.importance for effect in found}


def test_on_a_grid_the_shares_are_those_of_an_analysis_of_variance():
    grid = pd.DataFrame(itertools.product([8, 16, 32], "xy", [0.1, 0.2]), columns=list("abc"))
    scores = np.log(grid["a"]) + (grid["b"] == "x") + np.random.default_rng(0).normal(0, 0.3, 12)
    effects = option_effects(grid.astype(object), scores.to_numpy(), is_search=False)
    assert [effect.option for effect in effects] == list("abc")
    for effect in effects:
        by_value = scores.groupby(grid[effect.option])
        assert effect.importance == pytest.approx(by_value.transform("mean").var() / scores.var())
        means = {level.value: level.mean for level in effect.levels}
        assert means == pytest.approx(by_value.mean().to_dict())


def test_an_idle_option_gets_no_credit_for_one_that_it_went_with():
    rng = np.random.default_rng(0)
    active = rng.uniform(1, 2, 60)
    idle = active + rng.normal(0, 0.2, 60)
    scores = -((active - 1.8) ** 2) + rng.normal(0, 0.01, 60)
    found = shares({"active": active, "idle": idle}, scores, is_search=True)
    assert np.corrcoef(idle, scores)[0, 1] ** 2 > 0.5
    assert (found["active"] > 0.9, found["idle"] < 0.02) == (True, True)


def test_the_values_of_a_search_are_joined_into_ranges_that_hold_every_run():
    options = pd.DataFrame({"rate": np.geomspace(1e-4, 1, 20)}).astype(object)
    [effect] = option_effects(options, np.arange(20.0), is_search=True)
    assert [(level.runs, level.mean) for level in effect.levels] == [
        (5, it) for it in (2, 7, 12, 17)
    ]
    assert effect.importance == pytest.approx(1)


def test_a_plugins_option_gets_no_credit_for_the_plugin():
    options = {"classifier": ["tree", "tree", "knn", "knn"], "k": [np.nan, np.nan, 1, 5]}
    assert shares(options, [0.5, 0.5, 0.9, 0.9]) == pytest.approx({"classifier": 1, "k": 0})


def test_options_that_only_change_together_get_no_share():
    found = shares({"a": [1, 1, 2, 2], "b": [3, 3, 4, 4], "c": [5, 6, 5, 6]}, [0, 1, 2, 3])
    assert found == pytest.approx({"a": np.nan, "b": np.nan, "c": 0.2}, nan_ok=True)


def test_equal_results_give_no_option_a_share():
    assert shares({"a": [None, 2]}, [0.7, 0.7]) == {"a": 0}
