"""A network and its LightningModule as a classifier plugin."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar

import numpy as np
import pytorch_lightning as pl
import torch
from pydantic import Field, PositiveInt

from afx.data.arrays import Array
from afx.data.table import Table
from afx.data.training import Training
from afx.data.weights import Weights
from afx.errors import AfxError, UsageError, one_line
from afx.networks.exported import ExportedNetwork, ExportedState
from afx.networks.input_spec import InputSpec, probabilities
from afx.networks.rows import Batching, Habits, Layout, only_sequence
from afx.networks.training.batches import Batches, Inputs
from afx.networks.training.devices import quiet_torch, seeded
from afx.networks.training.export import verified_graph
from afx.networks.training.habits import AsLogits, fill_lazy_layers, habits_of
from afx.networks.training.monitor import Monitor
from afx.networks.training.resuming import Checkpoints, as_tensors, load_fit, save_fit
from afx.networks.training.state import NetworkState, scaling_of
from afx.networks.training.trainer import add_callbacks, device_at_hand, make_trainer, train
from afx.networks.training.transfer import freeze, start_from
from afx.networks.weights import find_weights
from afx.notes import note
from afx.plugin.interfaces import Classifier
from afx.plugin.options import describe, inherited_option
from afx.plugin.registry import name_of

_VALIDATION_ROWS = 20_000
_UNKNOWN_STEPS = 256
_RESUMED = "training went on from where an unfinished run of this job had stopped"


@dataclass(frozen=True, kw_only=True)
class LightningClassifier(ABC):
    """A base for classifiers that train a network with a LightningModule of their own.

    Subclasses give `network` and `module`. The weights of the best validation epoch are kept.
    """

    epochs: PositiveInt = 20
    batch_size: PositiveInt = 128
    rows_per_epoch: PositiveInt | None = None
    """Draw this many rows afresh for each epoch; by default all."""
    patience: PositiveInt | None = None
    """Stop after this many epochs without a better validation loss."""
    validation_share: Annotated[float, Field(ge=0, lt=1)] = 0.15
    """Of the training fold's subjects, unless the protocol has a validation part. With 0, all of
    them are trained on for all the epochs, and the last weights are kept."""
    threads: PositiveInt = 1
    """For training and predicting. Not tied to `workers`, since it changes how sums are rounded."""
    accelerator: str = "cpu"
    devices: int | str | list[int] = 1
    """One device: 1, or a list that names it, such as `[2]` for the third GPU."""
    trainer: dict[str, Any] = field(default_factory=dict)
    """More arguments for Lightning's Trainer, as in `+classifier.trainer.precision=bf16-mixed`.
    Each of its `callbacks` is an object, or `{_target_: CLASS, ARGUMENT: VALUE}`."""
    weights: str | None = None
    """Start from pretrained weights: `shipped` for `resnet`, an earlier run's as `runs:/ID`, or a
    safetensors file. Where the classes differ, the last layer starts anew."""
    partial_weights: bool = False
    """Accept `weights` that cover only some layers, such as an encoder's."""
    freeze: tuple[str, ...] = ()
    """Layers that do not learn, by names or patterns as in `[stem,blocks.0]`. `['*']` is all but
    the last."""
    ensemble: PositiveInt = 1
    """Train this many networks, each with another seed, and average their probabilities."""

    reads_sequences: ClassVar[bool] = False
    """Whether the network is called as (padded sequences, lengths), or on standardised values."""
    resumes_epochs: ClassVar[bool] = False
    """Whether Lightning's checkpoint holds all the state of its training. If not, a killed run
    starts the fold that it was in again."""

    @property
    def _layout(self) -> Layout | None:
        """The layout, for a network that takes sequences channels first and without lengths."""
        return None

    def _window(self, training: Training) -> int | None:
        """The length to which longer sequences are cut in training."""
        return None

    @property
    def _has_own_predict(self) -> bool:
        return type(self).predict is not LightningClassifier.predict

    @property
    def _trainer_options(self) -> dict[str, Any]:
        own = {"accelerator": self.accelerator, "devices": self.devices, "max_epochs": self.epochs}
        return own | self.trainer

    @cached_property
    def pretraining(self) -> Weights | None:
        source = inherited_option(self, LightningClassifier, "weights")
        return find_weights(str(source)) if source else None

    def network_weights(self, state: NetworkState) -> dict[str, Array] | None:
        """Returns the (first) network's weights, or None for a subclass with a state of its own."""
        return state.get("weights") if isinstance(state, dict) else None

    @abstractmethod
    def network(self, inputs: int, classes: int) -> torch.nn.Module:
        """A new network from `inputs` values (or channels) to one logit for each class."""

    @abstractmethod
    def module(self, network: torch.nn.Module, training: Training) -> pl.LightningModule:
        """Returns the module that trains the network on batches of (inputs, labels).

        It must log `validation_loss`.
        """

    def fit(self, training: Training) -> NetworkState:
        count = inherited_option(self, LightningClassifier, "ensemble")
        if count == 1:
            return self._fit_one(training)
        if self._has_own_predict:
            raise UsageError(f"'{name_of(self)}' has its own `predict`, and so makes no ensemble")
        members = (training.reseeded(n).logging_as(f"member{n}") for n in range(count))
        first, *further = map(self._fit_one, members)
        return {**first, "further": further}

    def _fit_one(self, training: Training) -> NetworkState:
        fitting, validation = self._split(training)
        if self.reads_sequences:
            scaling, inputs = None, only_sequence(training.table).channels
        else:
            scaling, inputs = scaling_of(fitting), len(fitting.table.names)
        rng, shape = np.random.default_rng(training.seed), (inputs, len(training.classes))
        habits = self._habits(shape, fitting)
        batching = Batching(self.batch_size, scaling, self._layout, habits, self._window(fitting))
        drawn = Batches(fitting.table, fitting.labels, batching, rng, self.rows_per_epoch)
        held_out = None
        if validation is not None:
            validation = validation.sample(_VALIDATION_ROWS)
            held_out = Batches(validation.table, validation.labels, batching)
        weights = self._train(shape, habits, fitting, drawn, held_out, rng)
        state: NetworkState = {
            "weights": weights,
            "scaling": scaling,
            "shape": shape,
            "habits": habits,
        }
        if self.reads_sequences:
            usual = int(np.median(only_sequence(fitting.table).lengths))
            state["steps"] = habits.get("only_steps", usual)
        return state

    def predict(self, state: NetworkState, table: Table) -> Array:
        """Returns probabilities, from the CPU where this machine lacks the training's device."""
        with quiet_torch(self.threads), torch.no_grad():
            device = device_at_hand(self._trainer_options)
            opinions = []
            for member in (state, *state.get("further", ())):
                with seeded(0, device):
                    run = partial(_run, self._restore(member).to(device), device)
                    opinions.append(probabilities(run, self._input_spec(member), table))
        return np.asarray(np.mean(opinions, axis=0))

    def export(self, state: NetworkState) -> tuple[Classifier, NetworkState | ExportedState]:
        """Exports the network for ONNX Runtime or, failing that, keeps it with a note."""
        try:
            return ExportedNetwork(describe(self)), self._export_state(state)
        except Exception as error:  # Exporting runs the user's code, and must not cost the model.
            reason = textwrap.shorten(one_line(error), 300)
            note(
                f"the saved '{name_of(self)}' will need the deep extra, since it cannot be "
                f"exported to ONNX ({reason})"
            )
            return self, state

    def _export_state(self, state: NetworkState) -> ExportedState:
        if self._has_own_predict:
            raise AfxError("it has a `predict` of its own")
        input_spec, steps = self._input_spec(state), state.get("steps") or _UNKNOWN_STEPS
        with quiet_torch(self.threads), seeded(0), torch.no_grad():
            graph = verified_graph(self._restore(state), input_spec, state["shape"][0], steps)
        further = list(map(self._export_state, state.get("further", ())))
        return {"graph": graph, "feeding": input_spec, "further": further}

    def _input_spec(self, state: NetworkState) -> InputSpec:
        return {
            "classes": state["shape"][1],
            "batch_size": self.batch_size,
            "scaling": state["scaling"],
            "labelling": state.get("labelling"),
            "layout": self._layout,
            "habits": state.get("habits", {}),
        }

    def _restore(self, state: NetworkState) -> torch.nn.Module:
        network = self.network(*state["shape"]).eval()
        network.load_state_dict(as_tensors(state["weights"]))
        return network

    def _split(self, training: Training) -> tuple[Training, Training | None]:
        return training.split(self.validation_share) if self.validation_share else (training, None)

    def _train(
        self,
        shape: tuple[int, int],
        habits: Habits,
        fitting: Training,
        drawn: Iterable[object],
        held_out: Iterable[object] | None,
        rng: np.random.Generator,
    ) -> dict[str, Array]:
        """Trains or resumes a network, and returns its weights.

        `rng` is the generator that `drawn` draws with.
        """
        stem = fitting.checkpoint
        if stem and (weights := load_fit(stem, fitting.log)):
            note(_RESUMED)
            return weights
        checkpoints = Checkpoints(stem, rng) if stem and self.resumes_epochs else None
        if latest := checkpoints and checkpoints.latest():
            note(_RESUMED)
        with quiet_torch(self.threads):
            trainer = make_trainer(self._trainer_options)
            with seeded(fitting.seed, trainer.strategy.root_device):
                network = self._new_network(shape, fitting)
                monitor = Monitor(network, fitting.log, self.patience)
                add_callbacks(trainer, [monitor, *filter(None, [checkpoints])])
                trained = AsLogits(network, habits["ends_in"]) if "ends_in" in habits else network
                train(trainer, self.module(trained, fitting), drawn, held_out, latest or None)
        weights = monitor.chosen_weights(trainer)
        if held_out is not None and monitor.validated_epoch is None:
            note(f"'{name_of(self)}' was never validated, so its last weights are kept")
        if held_out is None and self.patience:
            note("`patience` has no effect while `validation_share` is 0")
        if stem:
            save_fit(stem, weights, monitor.curves)
        return weights

    def _new_network(self, shape: tuple[int, int], fitting: Training) -> torch.nn.Module:
        network = self.network(*shape)
        if rows := self._trial_rows(fitting):
            fill_lazy_layers(network, rows)
        if self.pretraining:
            may_lack = inherited_option(self, LightningClassifier, "partial_weights")
            start_from(network, self.pretraining, fitting.classes, may_lack)
        if frozen := inherited_option(self, LightningClassifier, "freeze"):
            freeze(network, frozen, len(fitting.classes))
        return network

    def _habits(self, shape: tuple[int, int], fitting: Training) -> Habits:
        """Tries a spare network, which also tells a wrong shape in plain words."""
        if not (rows := self._trial_rows(fitting)):
            return {}
        with quiet_torch(self.threads), seeded(0):
            habits = habits_of(self.network(*shape), rows, len(fitting.classes), self._layout)
        if not type(self).module.__module__.startswith("afx."):
            habits.pop("ends_in", None)  # The user's own loss may be written for probabilities.
        return habits

    def _trial_rows(self, fitting: Training) -> Inputs | None:
        """Rows to try the network on, in subclasses for which afx calls it in training."""
        return None


def _run(network: torch.nn.Module, device: torch.device, *inputs: Array) -> Array:
    logits: torch.Tensor = network(*(torch.from_numpy(held).to(device) for held in inputs))
    return logits.cpu().numpy()
