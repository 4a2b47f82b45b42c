"""The records that a run was tested on, if they are still what they were."""

from dataclasses import dataclass

from afx.errors import AfxError
from afx.pipeline.description import plugin_in
from afx.pipeline.extraction.dataset import dataset_digest
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.registry import name_of
from afx.runs.explanation.stored import ExplainedRun
from afx.runs.stored import explain_rebuild_errors

_MOVED = "If the data have moved, give --root DIR or set AFX_DATA"


@dataclass(frozen=True, eq=False)
class RunRecords:
    dataset: Dataset
    entries: dict[str, Entry]

    @classmethod
    def of(cls, run: ExplainedRun, root: str | None) -> "RunRecords":
        """An ECG of other data beside the run's calls would mislead, so any change is an error."""
        description = run.config[run.tested_part] | ({"root": root} if root else {})
        with explain_rebuild_errors("dataset"):
            dataset = plugin_in("dataset", description)
        try:
            digest = dataset_digest(dataset)
        except AfxError as error:
            # Its further advice is for `afx run`.
            cause = str(error).partition("; expected")[0].partition(". Set ")[0]
            raise AfxError(f"the data cannot be read ({cause}). {_MOVED}") from error
        if digest != run.job.tags.get(f"afx.{run.tested_part}_digest"):
            raise AfxError(
                f"the records, labels or subjects of {name_of(dataset)} have changed since the "
                f"run. {_MOVED}"
            )
        return cls(dataset, {entry.name: entry for entry in dataset.selected()})
