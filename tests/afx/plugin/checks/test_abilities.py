from dataclasses import make_dataclass

import numpy as np
import pytest

import afx
from afx.plugin.checks.abilities import ABILITIES
from afx.plugin.checks.common import Fault


def feature(**stated):
    def extract(self, batch):
        return {"one": np.ones(len(batch.segments))}

    namespace = {"__doc__": "A constant.", "extract": extract, **stated}
    return make_dataclass("Constant", [], namespace=namespace, frozen=True)()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("allows_missing", "no"),
        ("needs_beats", lambda self: False),
        ("learns", "false"),
        ("trained_on", "mitdb/100"),
        ("trusted_types", [dict]),
        ("passband_hz", 40.0),
        ("passband_hz", (40.0, 0.5)),
        ("physionet", "mitdb/1.0.0"),
    ],
)
def test_a_wrong_value_is_named(name, value):
    with pytest.raises(Fault, match=f"`{name}` must be"):
        ABILITIES["stated abilities"](feature(**{name: value}))


def test_check_finds_a_misspelt_scope():
    afx.check("features", feature(reads="beats"))
    with pytest.raises(AssertionError, match=r"stated abilities: .* reads = 'beat'"):
        afx.check("features", feature(reads="beat"))


def test_a_feature_with_a_misspelt_scope_is_not_silently_left_out():
    transformer = afx.FeatureTransformer([feature(reads="beat"), "log_energy"], fs=250)
    with pytest.raises(afx.AfxError, match="reads = 'beat'"):
        transformer.fit(np.random.default_rng(0).normal(size=(2, 500)))


def test_delegated_abilities_count():
    class Wrapper:
        def __getattr__(self, name):
            return getattr(afx.create("features", "tateno"), name)

    assert afx.abilities.is_learning(Wrapper())
    assert afx.abilities.reads(Wrapper()) == "beats"
