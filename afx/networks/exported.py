"""The classifier that a saved network becomes."""

from dataclasses import dataclass, field
from typing import Any, TypedDict, cast

from afx.data.arrays import Array
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import UsageError
from afx.networks.graph import Graph
from afx.networks.input_spec import InputSpec, probabilities, row_outputs
from afx.plugin.exporting import exported
from afx.plugin.options import from_description


class ExportedState(TypedDict):
    """The state of a saved network: its ONNX graph, and how a table is fed to it."""

    graph: Graph
    feeding: InputSpec
    """Its input, under the key that saved models use."""


@dataclass(frozen=True)
class ExportedNetwork:
    """What a network becomes when it is saved: ONNX Runtime runs it, without torch.

    There is no need to choose it. Fitting it trains the network anew, which needs the deep extra.
    """

    network: dict[str, Any] = field(default_factory=lambda: {"plugin": "ann_lm"})
    """The plugin that trained it, and its options."""

    def fit(self, training: Training) -> ExportedState:
        source = from_description("classifier", self.network)
        classifier, state = exported(source, source.fit(training))
        if not isinstance(classifier, ExportedNetwork):
            raise UsageError(f"'{self.network['plugin']}' is no network that can be exported")
        return cast(ExportedState, state)

    def predict(self, state: ExportedState, table: Table) -> Array:
        return probabilities(state["graph"], state["feeding"], table)

    def embed(self, state: ExportedState, table: Table) -> Array:
        return row_outputs(state["graph"].embedding, state["feeding"], table)
