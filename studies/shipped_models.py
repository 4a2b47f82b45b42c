"""Rebuilds the two models that ship with afx: `python -m studies.shipped_models`."""

from afx.detection.models import ECG_MODEL, RR_MODEL
from afx.pipeline.saving import save_pipeline
from studies.fitting import ECG_RECIPE, RR_RECIPE, strip_cohort

if __name__ == "__main__":
    for recipe, path in ((ECG_RECIPE, ECG_MODEL), (RR_RECIPE, RR_MODEL)):
        scorer, cohort = strip_cohort(recipe)
        save_pipeline(scorer.fit("final", cohort), path)
        print(f"{path.name}: {len(cohort):,} strips, {path.stat().st_size / 1e6:.1f} MB")
