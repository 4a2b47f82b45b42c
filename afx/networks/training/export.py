"""A torch network as an ONNX graph that has been seen to give the same answers.

The exporter can take one input's shape for a rule, so the graph is then tried on other sizes.
"""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress

import numpy as np
import torch

from afx.data.arrays import Array
from afx.errors import AfxError, one_line
from afx.networks.graph import INPUT_NAMES, Graph
from afx.networks.input_spec import InputSpec
from afx.networks.rows import apply_layout, pad_batch
from afx.networks.training.transfer import head_of

_OPSET = 20
# As a share of the largest logit, or of 1. Float32 sums in another order differ by far less.
_TOLERANCE = 1e-4
# The exporter goes through a recurrent layer step by step, which takes minutes on a whole strip.
_FEW_STEPS = 128
_BY_VALUES = "`forward` goes by a tensor's values; look for `int`, `if` or a packed sequence"


def verified_graph(
    network: torch.nn.Module, input_spec: InputSpec, channels: int, steps: int
) -> Graph:
    """Exports a network to ONNX, and checks that the graph gives the same logits.

    `steps` is a usual length of the sequences, if the network reads any.
    """
    rng = np.random.default_rng(0)
    fewest_rows = 2 if input_spec.get("habits", {}).get("needs_two_rows") else 1
    lengths = [own for own in _trial_lengths(steps) if len(own) >= fewest_rows]
    trials = [_inputs(input_spec, channels, own, rng) for own in lengths]
    if steps > _FEW_STEPS:
        short = _inputs(input_spec, channels, _trial_lengths(_FEW_STEPS)[0], rng)
        with suppress(Exception):  # The network may need its usual length.
            return _verified(network, Graph(_export(network, short, input_spec)), trials)
    return _verified(network, Graph(_export(network, trials[0], input_spec)), trials)


def _verified(network: torch.nn.Module, graph: Graph, trials: list[tuple[Array, ...]]) -> Graph:
    usual, *others = trials
    _require_same(graph, network(*map(torch.from_numpy, usual)), usual)
    for inputs in others:
        try:
            expected = network(*map(torch.from_numpy, inputs))
        except Exception:  # A network may take only one length, or none so short.
            continue
        _require_same(graph, expected, inputs)
    return graph


def _trial_lengths(steps: int) -> list[list[int]]:
    """Lists the row lengths of each batch to try.

    The first batch is the exporter's example, so it has much padding to mask.
    """
    return [
        [steps, steps // 4 + 1],
        [steps],
        [steps, steps, steps // 2 + 1, steps, 1],
        [2 * steps + 3, steps + 1, steps],
        [3 * steps + 64],
        [steps // 3 + 1] * 4,
        [1],
    ]


def _inputs(
    input_spec: InputSpec, channels: int, lengths: list[int], rng: np.random.Generator
) -> tuple[Array, ...]:
    if input_spec["scaling"] is not None:
        return (rng.standard_normal((len(lengths), channels), np.float32),)
    sequences = [rng.standard_normal((length, channels)) for length in lengths]
    if input_spec["labelling"] is not None:
        return (pad_batch(sequences, input_spec["labelling"]["stride"]),)
    if layout := input_spec.get("layout"):
        return (apply_layout(pad_batch(sequences), layout),)
    return pad_batch(sequences), np.array(lengths, np.int64)


class _WithEmbedding(torch.nn.Module):
    """A wrapper that gives a network's logits and its embedding.

    The embedding is there only if the last layer got one vector for each row.
    """

    def __init__(self, network: torch.nn.Module, classes: int) -> None:
        super().__init__()
        self.network, self.classes = network, classes

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        entering: list[torch.Tensor] = []
        _, head = head_of(self.network, self.classes) or ("", torch.nn.Identity())
        with head.register_forward_pre_hook(lambda _, given: entering.extend(given[:1])):
            logits = self.network(*inputs)
        is_plain = len(entering) == 1 and entering[0].ndim == 2
        return (logits, entering[0].clone()) if is_plain else (logits,)


def _export(network: torch.nn.Module, example: tuple[Array, ...], input_spec: InputSpec) -> bytes:
    # Importing the exporter's libraries takes seconds.
    from onnx_ir.passes.common import ClearMetadataAndDocStringPass
    from torch.fx.experimental.symbolic_shapes import GuardOnDataDependentSymNode

    steps_axis = example[0].ndim - 1 if input_spec.get("layout") else 1
    free_axes = tuple(
        dict.fromkeys((0, steps_axis) if held.ndim >= 3 else (0,), torch.export.Dim.AUTO)
        for held in example
    )
    # An earlier export leaves torch a cached form of these layers that is fixed to one length.
    for recurrent in (torch.ops.aten.lstm.input, torch.ops.aten.gru.input):
        getattr(recurrent, "_dispatch_cache", {}).clear()
    try:
        with _silence():
            program = torch.onnx.export(
                _WithEmbedding(network, input_spec["classes"]).eval(),
                tuple(map(torch.from_numpy, example)),
                input_names=INPUT_NAMES[: len(example)],
                output_names=["logits"],
                dynamic_shapes=(free_axes,),
                opset_version=_OPSET,
                optimize=False,  # ONNX Runtime does that as it loads the graph, and far faster.
                verbose=False,
            )
    except torch.onnx.OnnxExporterError as error:
        # Its own text is a page on how to report a bug.
        cause = error.__cause__ or error
        is_branch = isinstance(cause, GuardOnDataDependentSymNode)
        raise AfxError(_BY_VALUES if is_branch else one_line(cause)) from error
    assert program is not None
    # Each node carries the paths and the lines of the code that made it.
    ClearMetadataAndDocStringPass()(program.model)
    return bytes(program.model_proto.SerializeToString())


@contextmanager
def _silence() -> Iterator[None]:
    """Drops the exporter's warnings and printed graphs. The trials tell whether it has worked."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            yield
    finally:
        logging.disable(level)


def _require_same(graph: Graph, logits: torch.Tensor, inputs: tuple[Array, ...]) -> None:
    expected, found = logits.numpy(), graph(*inputs)
    allowed = _TOLERANCE * np.abs(expected[np.isfinite(expected)]).max(initial=1)
    if found.shape != expected.shape or not np.allclose(found, expected, 0, allowed, True):
        raise AfxError(
            f"its graph answers otherwise on inputs of shape {inputs[0].shape}; look in `forward` "
            "for `len`, or `if` on a shape"
        )
