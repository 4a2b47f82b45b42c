"""Rebuilds the two models that ship with afx: `python -m studies.shipped_models`."""

from dataclasses import replace

import afx
from afx.data.people import People, signatures
from afx.detection.models import ECG_MODEL, RR_MODEL
from afx.pipeline.learning import Provenance
from afx.pipeline.saving import save_pipeline
from studies.fitting import ECG_RECIPE, RR_RECIPE, strip_cohort


def people_in_strips(with_signal: bool) -> People:
    """The strips are cut and noisy, so the names come from the records that they were cut from."""
    sources = ["cinc2017", "cinc2020", "mitdb", "cpsc2021", *["ltafdb"] * (not with_signal)]
    names = {f"ludb/{number}" for number in range(1, 201)}
    for source in sources:
        dataset = afx.create("dataset", source)
        for entry in dataset.entries():
            names |= {f"{source}/{entry.subject}", *entry.aliases, *signatures(dataset.load(entry))}
    return People.named(names, [*sources, "ludb"])


if __name__ == "__main__":
    for recipe, path in ((ECG_RECIPE, ECG_MODEL), (RR_RECIPE, RR_MODEL)):
        scorer, cohort = strip_cohort(recipe)
        people = people_in_strips(recipe is ECG_RECIPE)
        provenance = Provenance(cohort.task.name, cohort.task.classes, people)
        save_pipeline(replace(scorer.fit("final", cohort), provenance=provenance), path)
        print(f"{path.name}: {len(cohort):,} strips, {path.stat().st_size / 1e6:.1f} MB")
