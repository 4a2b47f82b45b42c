"""The classifier that a saved network becomes."""

from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict, cast

import numpy as np

from afx.data.arrays import Array
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import UsageError
from afx.networks.graph import Graph
from afx.networks.input_spec import InputSpec, probabilities, row_outputs
from afx.plugin.interfaces import exported
from afx.plugin.options import from_description


class ExportedState(TypedDict):
    """The state of a saved network: its ONNX graph, and how a table is fed to it."""

    graph: Graph
    feeding: InputSpec
    """Its input, under the key that saved models use."""
    further: NotRequired[list["ExportedState"]]
    """The other members of an ensemble."""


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
        each = [probabilities(graph, feeding, table) for graph, feeding in self._members(state)]
        return np.asarray(np.mean(each, axis=0))

    def embed(self, state: ExportedState, table: Table) -> Array:
        members = self._members(state)
        return np.hstack([row_outputs(graph.embedding, spec, table) for graph, spec in members])

    def _members(self, state: ExportedState) -> list[tuple[Graph, InputSpec]]:
        threads, members = self.network.get("threads", 1), (state, *state.get("further", ()))
        return [(member["graph"].on_threads(threads), member["feeding"]) for member in members]
