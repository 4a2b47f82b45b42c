"""What runs of earlier format versions lack, and what their releases scored wrongly."""

from collections.abc import Mapping

from afx.evaluation.metrics.definitions import needs_reference

FIRST_WITH_ALL_TABLES = 3
"""The format version that added the tables of unscored segments and of attributes."""


def scoring_faults(version: int, metrics: Mapping[str, float], trained_on: str) -> str | None:
    """The faults of a format version's release that bear on a run with these metrics and data."""
    if version == 1:
        return (
            "AUROC pooled over folds, episodes from judged segments alone, and intervals "
            "that are too narrow"
        )
    if version > 2:
        return None
    faults = {
        "episodes and coverage leave out the segments that had no label of the task, and "
        "episodes are cut at unscored time, so those metrics and their intervals are wrong": (
            "duration_ppv" in metrics
            or ("coverage" in metrics and metrics["excluded_segments"] > 0)
        ),
        "PTB-XL's duplicates in cinc2020 may lie in different folds": "cinc2020" in trained_on,
    }
    return "; ".join(fault for fault, applies in faults.items() if applies) or None


def is_outdated(metric: str, version: int) -> bool:
    """Whether a metric is among those that a run with scoring faults has wrong."""
    return needs_reference(metric) or (version == 1 and metric == "auroc")


def has_old_interval(metric: str, version: int) -> bool:
    """Whether a sound metric was stored with an interval that today's rule makes narrower."""
    return version == 3 and metric.startswith("false_episodes_per_day")


def advice(run_id: str, faults: str | None) -> list[str]:
    """The note that a run with scoring faults is shown with."""
    return [f"OLD SCORING: {faults}; `afx run --from {run_id[:8]}` runs it again"] * bool(faults)


def leaks_in_summary(summary: str) -> tuple[list[str], list[str]]:
    """How a run leaks and how its beats do, if its tags say that they do.

    Before format version 4, only the summary told how. Its wording in those runs cannot change.
    """

    def causes(start: str) -> list[str]:
        lines = [it.removeprefix(start) for it in summary.splitlines() if it.startswith(start)]
        found = [line.partition(", so this overstates")[0] for line in lines]
        return found or ["tested subjects were trained on"]

    return causes("LEAKS: "), causes("BEATS LEAK: ")
