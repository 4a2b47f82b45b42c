"""Levenberg-Marquardt least squares over chunks of rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import torch

Chunk = tuple[torch.Tensor, torch.Tensor]
"""Inputs and targets, with one row for each case."""

_FACTOR = 10.0
_LEAST_DAMPING, _MOST_DAMPING = 1e-12, 1e10


@dataclass
class LevenbergMarquardt:
    residual: Callable[[torch.Tensor, torch.Tensor, torch.Tensor], torch.Tensor]
    """The residuals of one case, given (parameters, input, target)."""
    parameters: torch.Tensor
    damping: float

    def residuals(self, parameters: torch.Tensor, chunk: Chunk) -> torch.Tensor:
        each = torch.func.vmap(self.residual, in_dims=(None, 0, 0))
        found: torch.Tensor = each(parameters, *chunk)
        return found.reshape(-1)

    def normal_equations(self, chunk: Chunk) -> torch.Tensor:
        """[J r]' [J r], which holds J'J, J'r and r'r. Chunks add up, so J is never whole."""
        each = torch.func.vmap(torch.func.jacrev(self.residual), in_dims=(None, 0, 0))
        jacobian = each(self.parameters, *chunk).reshape(-1, len(self.parameters))
        joined = torch.column_stack([jacobian, self.residuals(self.parameters, chunk)])
        return joined.T @ joined

    def step(self, equations: torch.Tensor, chunks: Callable[[], Iterable[Chunk]]) -> bool:
        """Raises the damping until a step lowers the error, then eases it. False if none does."""
        curvature, gradient, error = equations[:-1, :-1], equations[:-1, -1], equations[-1, -1]
        identity = torch.eye(len(gradient)).to(gradient)
        while self.damping <= _MOST_DAMPING:
            change = torch.linalg.solve_ex(curvature + self.damping * identity, gradient).result
            trial = self.parameters - change
            if sum(self.residuals(trial, chunk).square().sum() for chunk in chunks()) < error:
                self.parameters = trial
                self.damping = max(self.damping / _FACTOR, _LEAST_DAMPING)
                return True
            self.damping *= _FACTOR
        return False
