"""A pipeline as plain data and back: the form of configs, saved models and cache keys."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, get_args

from afx.errors import UsageError, unknown
from afx.pipeline.branch import Branch
from afx.pipeline.extractor import Admission, Extractor
from afx.pipeline.learning import Pipeline
from afx.pipeline.recording import BeatSource
from afx.plugin.estimator import is_estimator
from afx.plugin.options import create, describe, from_description, instantiate
from afx.plugin.registry import name_of, require_kind

OWN_NETWORK = "network"
"""The classifier that wraps a user's `nn.Module`."""
_NO_POSTPROCESSOR = "none"


def plugins_in(kind: str, node: Any) -> tuple[Any, ...]:
    """The plugins of a config node: none, one, or several; descriptions or ready objects."""
    if node is None or node == {}:
        return ()
    if isinstance(node, Mapping) and "plugin" in node:
        return (from_description(kind, node),)
    if isinstance(node, Mapping):
        for name, child in node.items():
            if not isinstance(child, Mapping):
                raise UsageError(f"{kind}.{name} is set, but no {kind} that takes it is chosen")
        return tuple(from_description(kind, {"plugin": n, **child}) for n, child in node.items())
    if isinstance(node, list | tuple):
        return tuple(plugin for child in node for plugin in plugins_in(kind, child))
    if isinstance(node, str):
        return (from_description(kind, {"plugin": node}),)
    if kind == "classifier" and is_module_class(node):
        return (create(kind, OWN_NETWORK, target=node),)
    if kind in ("selector", "resampler", "classifier") and is_estimator(node):
        return (create(kind, "estimator", target=type(node), arguments=node.get_params(False)),)
    if isinstance(node, type):
        raise UsageError(f"pass the {kind} as an object, {node.__name__}(), not as a class")
    require_kind(kind, name_of(node), type(node))
    return (node,)


def is_module_class(node: Any) -> bool:
    """Tells a subclass of `nn.Module`, without importing torch."""
    return isinstance(node, type) and hasattr(node, "forward")


def plugin_in(kind: str, node: Any, required: bool = True) -> Any:
    plugins = plugins_in(kind, node)
    if len(plugins) > 1 or (required and not plugins):
        raise UsageError(f"choose one {kind} (`afx list {kind}` shows them), not {len(plugins)}")
    return plugins[0] if plugins else None


def build_branch(node: Mapping[str, Any], name: str = "") -> Branch:
    chain = plugins_in("decomposer", node.get("decomposer"))
    features = plugins_in("features", node.get("features"))
    return Branch(features, chain[-1] if chain else None, name, chain[:-1])


def build_pipeline(config: Mapping[str, Any]) -> Pipeline:
    nodes = {"": config, **config["branches"]}
    branches = [build_branch(node, name) for name, node in nodes.items()]
    branches = [branch for branch in branches if branch.features]
    if not branches:
        raise UsageError("choose some features (`afx list features` shows them)")
    if config["beats"] not in get_args(BeatSource):
        raise unknown("source of beats", str(config["beats"]), get_args(BeatSource))
    alpha = config["screening"]["alpha"]
    if alpha is not None and not (isinstance(alpha, int | float) and 0 < alpha <= 1):
        raise UsageError(f"screening.alpha={alpha!r} should be null or a number in (0, 1]")
    if not isinstance(each_lead := config.get("each_lead", False), bool):
        raise UsageError(f"each_lead={each_lead!r} should be true or false")
    extractor = Extractor(
        plugins_in("preprocessor", config.get("preprocessor")),
        plugin_in("beat_detector", config.get("beat_detector")),
        plugin_in("segmenter", config.get("segmenter")),
        tuple(branches),
        config["beats"],
        instantiate(Admission, "admit", config["admit"]),
        each_lead,
    )
    postprocessor = plugin_in("postprocessor", config.get("postprocessor"), required=False)
    if postprocessor is not None and name_of(postprocessor) == _NO_POSTPROCESSOR:
        postprocessor = None  # Rows can then be predicted without the rest of their record.
    dropped = config["screening"].get("drop") or ()
    patterns = tuple(map(str, dropped if isinstance(dropped, list | tuple) else [dropped]))
    classifier = plugin_in("classifier", config.get("classifier"))
    selector = plugin_in("selector", config.get("selector"), required=False)
    resampler = plugin_in("resampler", config.get("resampler"), required=False)
    return Pipeline(extractor, classifier, alpha, postprocessor, patterns, selector, resampler)


def describe_extractor(extractor: Extractor) -> dict[str, Any]:
    branches = {
        branch.name: {
            "decomposer": describe_all(branch.decomposers),
            "features": describe_all(branch.features),
        }
        for branch in extractor.branches
    }
    return {
        "preprocessor": describe_all(extractor.preprocessors),
        "beats": extractor.beats,
        "beat_detector": describe(extractor.beat_detector),
        "segmenter": describe(extractor.segmenter),
        "admit": asdict(extractor.admit),
        "each_lead": extractor.each_lead,
        **branches.pop("", {"decomposer": None, "features": None}),
        "branches": branches,
    }


def describe_pipeline(pipeline: Pipeline) -> dict[str, Any]:
    return {
        **describe_extractor(pipeline.extractor),
        "screening": {"alpha": pipeline.screening_alpha, "drop": list(pipeline.dropped)},
        "selector": pipeline.selector and describe(pipeline.selector),
        "resampler": pipeline.resampler and describe(pipeline.resampler),
        "classifier": describe(pipeline.classifier),
        "postprocessor": pipeline.postprocessor and describe(pipeline.postprocessor),
    }


def describe_all(plugins: tuple[Any, ...]) -> Any:
    described = [describe(plugin) for plugin in plugins]
    if len(described) < 2:
        return described[0] if described else None
    by_name = {entry["plugin"]: entry for entry in described}
    return by_name if len(by_name) == len(described) else described
