"""What the built-in augmenters share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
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


def require_rising(name: str, limits: tuple[float, float]) -> None:
    if limits[0] > limits[1]:
        raise ValueError(f"{name} must be [least, most], not {list(limits)}")
