"""The paragraph on one method, made from the resolved configs of its runs.

Every key of a config is told here, unless another paragraph tells it or it cannot bear on the
result. A key that has no phrase of its own is told by its name, so that none can go missing.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from afx.reports.latex import escape
from afx.reports.paper.plugin_text import PluginDescriber
from afx.reports.paper.words import VARIED, is_unset, shared_value, value_words, words
from afx.runs.config.nodes import bears_on_result, flatten, group_of
from afx.runs.stored import StoredRun

Config = Mapping[str, Any]

_STAGES = {
    "augmenter": "Training records were augmented by",
    "preprocessor": "The signal was prepared by",
    "beat_detector": "Beats were found by the detector",
    "segmenter": "Records were cut by the rule",
    "decomposer": "Segments were decomposed by",
    "features": "The features were",
    "selector": "Within each training fold, features were selected by",
    "resampler": "The training rows, and no others, were resampled by",
    "classifier": "The classifier was",
    "postprocessor": "Its calls were smoothed by",
}
_OF_A_BRANCH = ("decomposer", "features")
_ON_OTHERS = "on subjects other than the tested ones"
_PHRASES = {
    "beats": "the beats were taken as: {}",
    "admit.min_purity": "segments were used if their main rhythm covered a share of at least {}",
    "admit.max_missing": "the share of their samples that could be missing was {}",
    "each_lead": "features were computed for each lead: {}",
    "augment.copies": "the number of augmented copies of each record was {}",
    "augment.by_label.af": "records with AF had {} times as many",
    "augment.most_hours": "that number was lowered where the copies would exceed {} lead hours",
    "screening.alpha": "screening kept features whose Kruskal-Wallis p in training was below {}",
    "screening.drop": "the features that were dropped were {}",
    "search": "inner folds of the training subjects chose among {}",
    "objective": "the objective of any search was {}",
    "inner.folds": "the number of inner folds was {}",
    "inner.fits": "the number of those that were held out was {}",
    "operating_point.specificity": f"its threshold was set for a specificity of {{}} {_ON_OTHERS}",
    "operating_point.sensitivity": f"its threshold was set for a sensitivity of {{}} {_ON_OTHERS}",
    "operating_point.ppv": f"its threshold was set for a PPV of {{}} {_ON_OTHERS}",
    "evaluation.train_share": "the share of the training subjects that it was trained on was {}",
}
# These values change nothing, and need no word.
_IDLE = {
    "evaluation.train_share": 1,
    "each_lead": False,
    "beats": "auto",
    "evaluation.name": "fitted",
}
_TOLD_ELSEWHERE = ("experiment", "dataset", "test_dataset", "task", "branches", "seed", *_STAGES)


def method_sentences(jobs: Sequence[StoredRun], describer: PluginDescriber) -> Iterator[str]:
    """Tells all that the runs of one method share. An option in which they differ is `varied`."""
    configs = [job.config for job in jobs]
    if not jobs[0].is_trained:
        yield "It was not trained here."
    used = {job.beats_used for job in jobs}
    if "annotated" in used:
        yield f"Beats were the annotated ones{', or detected' * (len(used) > 1)}."
    for kind, start in _STAGES.items():
        is_used = kind != "beat_detector" or not used <= {"annotated", "unused"}
        if is_used and (told := describer.plugins(kind, [it.get(kind) for it in configs])):
            yield f"{start} {told}."
        if kind == "features":
            yield from _branches(configs, describer)
    seeds = shared_value([[run.params["seed"] for run in job.runs] for job in jobs])
    settings = [*_settings(configs), f"the seed was {value_words(seeds)}"]
    if any(job.repeats for job in jobs):
        settings[-1] = f"metrics are means over the seeds, which were {value_words(seeds)}"
    sentence = "; ".join(settings)
    yield escape(f"{sentence[0].upper()}{sentence[1:]}.")


def _branches(configs: Sequence[Config], describer: PluginDescriber) -> Iterator[str]:
    branches = [config.get("branches") or {} for config in configs]
    for name in dict.fromkeys(name for own in branches for name in own):
        nodes = [own.get(name, {}) for own in branches]
        decomposer, features = (
            describer.plugins(kind, [node.get(kind) for node in nodes]) for kind in _OF_A_BRANCH
        )
        source = f", of the bands of {decomposer}" * bool(decomposer)
        yield rf"The branch \emph{{{escape(words(name))}}} added the features {features}{source}."


def _settings(configs: Sequence[Config]) -> Iterator[str]:
    flat = [flatten(config) for config in configs]
    for key in dict.fromkeys(key for own in flat for key in own):
        value = shared_value([own[key] for own in flat if key in own])
        is_idle = is_unset(value) or (key in _IDLE and value == _IDLE[key])
        if not is_idle and any(_is_told_here(key, config) for config in configs):
            by_name = f"the {words(key.replace('.', ' '))} was {{}}"
            phrase = by_name if value == VARIED else _PHRASES.get(key, by_name)
            yield phrase.replace("{}", value_words(value))


def _is_told_here(key: str, config: Config) -> bool:
    group = group_of(key)
    if group == "augment":
        return bool(config.get("augmenter"))
    if group == "inner":
        has_point = any((config.get("operating_point") or {}).values())
        return bool(has_point or config.get("search") or config.get("postprocessor"))
    if group == "evaluation":
        # The paragraph on the protocol tells the rest, unless a fitted model has its own.
        return key == "evaluation.train_share" or "experiment" not in config
    return bears_on_result(key) and group not in _TOLD_ELSEWHERE
