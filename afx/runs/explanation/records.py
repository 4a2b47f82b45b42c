"""The records that a run was tested on, if they are still what they were."""

from dataclasses import dataclass

from afx.errors import AfxError
from afx.io.run_format import DATASET_TAGS
from afx.pipeline.description import plugin_in
from afx.pipeline.extraction.dataset import dataset_digests
from afx.plugin.dataset import Dataset, Entry
from afx.plugin.registry import name_of
from afx.runs.stored import StoredRun
from afx.runs.versions import explain_rebuild_errors

_MOVED = "If the data have moved, give --root DIR or set AFX_DATA"


@dataclass(frozen=True, eq=False)
class RunRecords:
    """The dataset that a run was tested on, with its entries by name."""

    dataset: Dataset
    entries: dict[str, Entry]

    @classmethod
    def of(cls, run: StoredRun, root: str | None) -> "RunRecords":
        """Opens a run's dataset, if it is unchanged. Other ECG beside its calls would mislead."""
        description = run.config[run.tested_part] | ({"root": root} if root else {})
        with explain_rebuild_errors("dataset", run.versions):
            dataset = plugin_in("dataset", description)
        try:
            digest = dataset_digests(dataset).records
        except AfxError as error:
            # Its further advice is for `afx run`.
            cause = str(error).partition("; expected")[0].partition(". Set ")[0]
            raise AfxError(f"the data cannot be read ({cause}). {_MOVED}") from error
        if digest != run.tags.get(DATASET_TAGS[run.tested_part]):
            raise AfxError(
                f"the records, labels or subjects of {name_of(dataset)} have changed since the "
                f"run. {_MOVED}"
            )
        return cls(dataset, {entry.name: entry for entry in dataset.selected()})
