"""What the built-in augmenters share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

import afx

Chance = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True, kw_only=True)
class ByChance(ABC):
    chance: Chance = 1.0
    """The share of copies that it acts on."""

    def augment(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        return self.vary(record, rng) if rng.random() < self.chance else record

    @abstractmethod
    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record: ...


@dataclass(frozen=True, kw_only=True)
class OnBeats(ByChance):
    """An augmenter that goes by the beats, and detects them where none are annotated."""

    @cached_property
    def inner_plugins(self) -> list[afx.BeatDetector]:
        return [afx.create("beat_detector", "robust")]

    def beats_of(self, record: afx.Record) -> afx.Array:
        if record.beats_s is not None:
            return np.unique(record.beats_s)
        if record.signal is None or not record.fs:
            return np.empty(0)
        return self.inner_plugins[0].detect(afx.fill_gaps(record.signal[:]), record.fs) / record.fs


def require_rising(name: str, limits: tuple[float, float]) -> None:
    if limits[0] > limits[1]:
        raise ValueError(f"{name} must be [least, most], not {list(limits)}")
