import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

import afx
from afx.pipeline.saving.state import pack


def training_of(values, labels, classes=("normal", "af")):
    table = afx.Table.of({f"x{i}": column for i, column in enumerate(np.transpose(values))})
    return afx.Training(table, np.asarray(labels), np.arange(len(labels)), classes)


def fitted_probabilities(training, **options):
    plugin = afx.create("classifier", "logistic_regression", **options)
    return plugin.predict(plugin.fit(training), training.table)


def test_one_binary_feature_gives_each_group_its_share_of_af():
    values, labels = np.repeat([[5.0], [900.0]], 10, axis=0), [1] * 2 + [0] * 8 + [1] * 7 + [0] * 3
    found = fitted_probabilities(training_of(values, labels), c=1e6)
    assert found[[0, -1], 1] == pytest.approx([0.2, 0.7], abs=1e-3)


def test_three_classes_minimise_the_penalised_likelihood():
    rng, labels = np.random.default_rng(0), np.arange(90) % 3
    values = (rng.normal(size=(90, 2)) + labels[:, None]) * [1, 1000]
    design = np.column_stack([(values - values.mean(axis=0)) / values.std(axis=0), np.ones(90)])

    def loss(flat):
        weights = flat.reshape(3, 3)
        likelihood = log_softmax(design @ weights, axis=1)[np.arange(90), labels].sum()
        return (weights[:2] ** 2).sum() / 2 - 0.3 * likelihood

    expected = softmax(design @ minimize(loss, np.zeros(9)).x.reshape(3, 3), axis=1)
    training = training_of(values, labels, ("normal", "af", "other"))
    assert fitted_probabilities(training, c=0.3) == pytest.approx(expected, abs=2e-3)


def test_missing_values_count_as_the_mean_and_useless_columns_do_no_harm():
    varied = [0, 1, 3, 4, np.nan, np.inf, 2]
    values = np.column_stack([varied, np.full(7, np.nan), np.full(7, 0.1)])
    found = fitted_probabilities(training_of(values, [0, 0, 1, 1, 0, 1, 0]))[:, 1]
    assert found[4] == pytest.approx(found[6]) == found[5]
    assert found[0] < found[6] < found[3]


@pytest.mark.parametrize(
    ("labels", "balanced", "expected"),
    [
        ([0, 2, 2, 2], False, [0.25, 0, 0.75]),
        ([0, 2, 2, 2], True, [0.5, 0, 0.5]),
        ([1] * 4, False, [0, 1, 0]),
    ],
)
def test_without_information_it_gives_the_shares_of_the_classes(labels, balanced, expected):
    training = training_of(np.ones((4, 1)), labels, ("normal", "af", "other"))
    assert fitted_probabilities(training, balanced=balanced)[0] == pytest.approx(expected, abs=1e-3)


def test_it_is_saved_as_arrays_alone():
    members = {}
    plugin = afx.create("classifier", "logistic_regression")
    pack(plugin.fit(training_of([[0.0], [1.0]], [0, 1])), members)
    assert {name.rpartition(".")[2] for name in members} == {"npy"}
