"""Extracting a job's datasets on its cores or its cluster, and timing that."""

import time
from collections.abc import Container
from dataclasses import dataclass, field
from functools import partial

from afx.pipeline.extraction.augmentation import Augmentation
from afx.pipeline.extraction.cluster import extract_on_cluster
from afx.pipeline.extraction.dataset import ExtractedDataset, TaskRunner, extract_dataset
from afx.pipeline.extraction.workers import extract_locally
from afx.pipeline.extractor import Extractor
from afx.plugin.dataset import Dataset
from afx.runs.config.experiment import Settings


@dataclass
class TimedExtraction:
    """Extracts datasets, and keeps the time that this takes apart from the rest of the job's."""

    settings: Settings
    seconds: float = 0.0
    _origin_s: float = field(default_factory=time.process_time)

    def other_processor_s(self) -> float:
        """The processor time that the job has spent on other things than extraction."""
        return time.process_time() - self._origin_s

    def extract(
        self,
        dataset: Dataset,
        extractor: Extractor,
        only: Container[str] | None = None,
        augmentation: Augmentation | None = None,
        leads: tuple[str, ...] | None = None,
    ) -> ExtractedDataset:
        began, processor_s = time.perf_counter(), time.process_time()
        runner: TaskRunner = partial(extract_locally, workers=self.settings.cores)
        if self.settings.cluster:
            runner = partial(extract_on_cluster, address=self.settings.cluster)
        database = extract_dataset(dataset, extractor, runner, only, augmentation, leads)
        self.seconds += time.perf_counter() - began
        self._origin_s += time.process_time() - processor_s
        return database
