"""Which features each fold selected, and how well the folds agree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.io.run_format import Artifact
from afx.runs.stored import StoredRun


@dataclass(frozen=True, eq=False)
class Selection:
    """The choices of a run's folds."""

    kept: pd.DataFrame
    """A row for each feature that any fold kept, the most often kept first, and a column a fold."""
    offered: int
    makes_columns: bool
    """Whether the selector gave new columns, as a PCA does, rather than some of the features."""

    @classmethod
    def of(cls, run: StoredRun) -> "Selection | None":
        if (chosen := run.table(Artifact.SELECTION)).empty:
            return None
        kept = pd.crosstab(chosen["feature"], chosen["fold"]).loc[chosen["feature"].unique()] > 0
        features = set(run.table(Artifact.FEATURE_TESTS).get("feature", ()))
        order = np.argsort(-kept.sum(axis=1).to_numpy(), kind="stable")
        return cls(kept.iloc[order], len(features | {*kept.index}), features.isdisjoint(kept.index))

    @property
    def overlap(self) -> float:
        """The share of a fold's choices that another made too, as a mean over all pairs."""
        kept = self.kept.to_numpy(dtype=float)
        shares = kept.T @ kept / kept.sum(axis=0)
        return float(shares[~np.eye(len(shares), dtype=bool)].mean())

    @property
    def chance(self) -> float:
        """The overlap of random choices of the same sizes."""
        return float(self.kept.sum().mean() / self.offered)

    @property
    def cells(self) -> list[list[str]]:
        rows = [
            [name, f"{row.sum()} of {len(row)}", *("kept" * it for it in row)]
            for name, row in self.kept.iterrows()
        ]
        return [["Feature", "Folds", *(f"Fold {fold}" for fold in self.kept.columns)], *rows]
