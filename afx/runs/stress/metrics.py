"""How a model did on changed records, beside the same records as they were."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.evaluation.metrics.scored_time import ScoredTime
from afx.evaluation.outcome import Outcome
from afx.io.run_format import ESTIMATE_PREFIXES

# A strip is judged by its verdict. A long record holds both rhythms, so it is judged by time.
_OF_STRIPS = {"sensitivity": "record_sensitivity", "specificity": "record_specificity"}
_OF_LONG_RECORDS = {"sensitivity": "duration_sensitivity", "specificity": "specificity"}


@dataclass(frozen=True, eq=False)
class Baseline:
    """The test on the unchanged records."""

    verdicts: pd.DataFrame
    by_time: bool

    @classmethod
    def of(cls, outcome: Outcome) -> "Baseline":
        line = _scored_time(outcome)
        return cls(_verdicts(line), line.is_long)

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        line, table = _scored_time(outcome), outcome.metrics
        names = _OF_LONG_RECORDS if self.by_time and line.is_long else _OF_STRIPS
        found = {
            prefix + name: float(table[column].get(metric, np.nan))
            for name, metric in names.items()
            for column, prefix in ESTIMATE_PREFIXES.items()
        }
        unjudged = 1 - min(1.0, line.readable_s.sum() / line.seconds(line.scored).sum())
        return found | self._flips(_verdicts(line)) | {"unjudged": float(unjudged)}

    def metrics_of_nothing(self) -> dict[str, float]:
        """The metrics where the model could judge no changed record, and so called none AF."""
        has_af = self.verdicts["has_af"]
        return {
            "sensitivity": 0.0 if has_af.any() else np.nan,
            **self._flips(self.verdicts.assign(is_called_af=False)),
            "unjudged": 1.0,
        }

    def _flips(self, after: pd.DataFrame) -> dict[str, float]:
        """The share of changed verdicts. A record whose AF a crop has lost is not counted."""
        both = self.verdicts.join(after.add_suffix("_after"), how="inner")
        both = both[both["has_af"] == both["has_af_after"]]
        flips = both["is_called_af"] != both["is_called_af_after"]
        return {"flipped": float(flips.mean()), "records": len(both)}


def _scored_time(outcome: Outcome) -> ScoredTime:
    assert outcome.reference is not None
    return ScoredTime.of(outcome.judged, outcome.reference)


def _verdicts(line: ScoredTime) -> pd.DataFrame:
    table = pd.DataFrame({"has_af": line.has_af, "is_called_af": line.is_called_af}, line.records)
    return table[line.seconds(line.scored) > 0]
