"""Applying a resampler to the rows of one training fold."""

from dataclasses import replace
from functools import partial

from afx.data.training import Training
from afx.plugin.interfaces import Resampler
from afx.plugin.output_checks import catch_exit, require_training


def resampled(resampler: Resampler, training: Training) -> Training:
    """Resamples the rows to fit on. The plugin never sees the validation part."""
    with catch_exit("resampler", resampler):
        answer = resampler.resample(replace(training, validation=None))
    require_training(resampler, answer, training)
    again = None if answer.is_synthetic is None else partial(resampled, resampler)
    return replace(answer, validation=training.validation, resample=again)
