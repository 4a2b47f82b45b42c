"""Trains the two networks of the `robust` beat detector: `python -m studies.beat_networks`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn

import afx
from afx.data.people import signatures
from afx_plugins.augmenters.noises import Kind
from afx_plugins.beat_detectors import robust
from afx_plugins.beat_detectors.candidates import FS, PADDING, Candidates, find_candidates
from afx_plugins.beat_detectors.neighbours import context
from studies.beat_data import Lead, leads_of, ludb_leads
from studies.beat_variations import KINDS, varied_strip

_STRIPS = {"mitdb": 8000, "cpsc2021": 1500, "ludb": 14000}


@dataclass(frozen=True)
class Example:
    candidates: Candidates
    is_beat: afx.Array


def training_leads() -> list[Lead]:
    return [*leads_of("mitdb"), *leads_of("cpsc2021"), *ludb_leads()]


def train(leads: Sequence[Lead], noise_kinds: Sequence[Kind] = KINDS) -> robust.Weights:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    examples = []
    for source, strips in _STRIPS.items():
        own = [lead for lead in leads if lead.source == source]
        examples += [
            _example(own[i], rng, noise_kinds) for i in rng.integers(len(own), size=strips)
        ]
    shapes = np.concatenate([example.candidates.inputs for example in examples])
    weights = _fit("shape", shapes, np.concatenate([e.is_beat for e in examples]), (64, 32))
    contexts, labels = [], []
    for example in examples:
        found = example.candidates
        logits = robust.network(found.inputs, weights, "shape")
        asked = np.flatnonzero(logits > robust.DOUBTFUL)
        contexts.append(context(found.wave, found.places, found.heights, logits, asked))
        labels.append(example.is_beat[asked])
    return weights | _fit("context", np.concatenate(contexts), np.concatenate(labels), (32, 16))


def names_of(leads: Sequence[Lead]) -> list[str]:
    """What a run knows these people by, also where it meets a copy of their records."""
    names = set()
    for lead in leads:
        names.add(f"{lead.source}/{lead.subject}")
        # LUDB's leads are cut, so their signatures would match no file.
        if lead.source != "ludb":
            names.update(signatures(afx.Record(lead.signal, lead.fs, lead.beats_s)))
    return sorted(names)


def _example(lead: Lead, rng: np.random.Generator, noise_kinds: Sequence[Kind]) -> Example:
    signal, beats_s, fs = varied_strip(lead, rng, noise_kinds)
    found = find_candidates(signal, fs)
    distance_s = np.abs(beats_s[:, None] - (found.places - PADDING) / FS)
    merit = found.heights * (1 - (distance_s / 0.13) ** 2).clip(0)
    # A wide complex may give two candidates. Either will do, since only one can win.
    best = merit.max(axis=1, keepdims=True, initial=1e-30)
    return Example(found, (merit >= 0.6 * best).any(axis=0).astype(np.float32))


def _fit(
    name: str, inputs: afx.Array, labels: afx.Array, widths: tuple[int, int]
) -> dict[str, afx.Array]:
    sizes, batch, epochs = (inputs.shape[1], *widths, 1), 1024, 12
    layers = [nn.Linear(sizes[i], sizes[i + 1]) for i in range(3)]
    model = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    x, y = torch.from_numpy(inputs), torch.from_numpy(labels)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, epochs * -(-len(x) // batch))
    for _ in range(epochs):
        for rows in torch.randperm(len(x)).split(batch):
            optimiser.zero_grad()
            nn.functional.binary_cross_entropy_with_logits(model(x[rows])[:, 0], y[rows]).backward()
            optimiser.step()
            schedule.step()
    weights = {}
    for number, layer in enumerate(layers):
        for part, values in (("weight", layer.weight.T), ("bias", layer.bias)):
            # Weights that have decayed to denormal numbers would slow every product.
            kept = values.detach().numpy()
            weights[f"{name}.{number}.{part}"] = np.ascontiguousarray(kept * (np.abs(kept) > 1e-8))
    return weights


if __name__ == "__main__":
    leads = training_leads()
    robust.TRAINED_ON_FILE.write_text(json.dumps(names_of(leads), indent=0) + "\n")
    np.savez(robust.WEIGHTS_FILE, **train(leads))  # type: ignore[arg-type]
