"""A dataclass's fields as typed, checked options."""

import dataclasses
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic_core import to_jsonable_python

from afx.errors import AfxError, UsageError, one_line, unknown
from afx.plugin import registry

T = TypeVar("T")

# Record names such as 201 arrive from the command line as numbers.
_CHECKS = ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True, allow_inf_nan=False)


def create(kind: str, name: str, /, **options: Any) -> Any:
    """Builds an installed plugin by its name, and checks its options.

    Args:
        kind: The kind of plugin, such as "decomposer" or "dataset".
        name: Its registered name, as `afx list KIND` shows it.
        **options: Values for its options. The others keep their defaults.

    Returns:
        The plugin, as an object with the methods of its kind.

    Raises:
        UsageError: The kind, the name or an option is unknown, or a value is missing or invalid.
        AfxError: The plugin is broken or needs an extra, or two packages provide its name.

    Example:
        >>> bands = afx.create("decomposer", "tqwt", q=10, levels=4).decompose(segments, fs)
        >>> beats = afx.create("beat_detector", "robust").detect(signal, fs)
    """
    return instantiate(registry.load(kind, name), f"{kind} '{name}'", options)


def instantiate(cls: type[T], title: str, options: Mapping[str, Any]) -> T:
    checks = _adapters(cls)  # type: ignore[arg-type]
    checked = {}
    for option, value in options.items():
        if option not in checks:
            raise unknown(f"option of {title}:", option, checks)
        try:
            checked[option] = checks[option].validate_python(value)
        except ValidationError as error:
            reasons = " or ".join(dict.fromkeys(fault["msg"] for fault in error.errors()))
            reasons = reasons.replace("valid tuple", "list, such as [a,b]").replace("Input ", "")
            raise UsageError(f"{title}: {option}={value!r} {reasons}") from None
    try:
        return cls(**checked)
    except (ValueError, TypeError) as error:
        raise UsageError(f"{title}: {str(error) or one_line(error)}") from None
    except SystemExit as error:
        raise AfxError(f"the {title} called sys.exit({error.code!r})") from error


def option_fields(cls: Any) -> list[dataclasses.Field[Any]]:
    return [field for field in dataclasses.fields(cls) if field.init]


def option_values(plugin: Any) -> dict[str, Any]:
    return {field.name: getattr(plugin, field.name) for field in option_fields(plugin)}


def inherits_option(plugin: Any, base: Any, name: str) -> bool:
    """Tells whether a plugin's option is the one that `base` declares.

    A plugin may have an option of its own by that name, which may mean anything.
    """
    return bool(plugin.__dataclass_fields__.get(name) is base.__dataclass_fields__[name])


def inherited_option(plugin: Any, base: Any, name: str) -> Any:
    """Reads an option that `base` declares, or its default if the plugin has taken the name."""
    return getattr(plugin if inherits_option(plugin, base, name) else base, name)


@cache
def _adapters(cls: type) -> dict[str, TypeAdapter[Any]]:
    hints = typing.get_type_hints(cls, include_extras=True)
    return {
        field.name: TypeAdapter(
            hints[field.name],
            config=None if dataclasses.is_dataclass(hints[field.name]) else _CHECKS,
        )
        for field in option_fields(cls)
    }


def defaults(cls: type) -> dict[str, Any]:
    """Each option's default as plain data; Hydra's `???` where it has none."""
    found = {}
    for field in option_fields(cls):
        if field.default_factory is not dataclasses.MISSING:
            found[field.name] = field.default_factory()
        else:
            found[field.name] = "???" if field.default is dataclasses.MISSING else field.default
    return dict(plain(found))


def describe(plugin: Any) -> dict[str, Any]:
    """Describes a plugin as plain data, from which it can be built again.

    Args:
        plugin: The plugin, as an object.

    Returns:
        Its name under "plugin", and the value of each option in a form that JSON can hold.
    """
    return {"plugin": registry.name_of(plugin), **plain(option_values(plugin))}


def from_description(kind: str, description: Mapping[str, Any]) -> Any:
    options = dict(description)
    return create(kind, options.pop("plugin"), **options)


def plain(value: Any) -> Any:
    def other(item: Any) -> Any:
        if isinstance(item, type):
            return f"{item.__module__}.{item.__qualname__}"
        if hasattr(item, "get_params"):  # A scikit-learn estimator, whose repr may be cut short.
            return {"target": type(item), "arguments": item.get_params(False)}
        home = "numpy" if isinstance(item, np.ufunc) else str(getattr(item, "__module__", ""))
        if home.startswith(("numpy", "sklearn.")) and hasattr(item, "__name__"):
            return {"function": f"{home.partition('._')[0]}.{item.__name__}"}
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else repr(item)

    return to_jsonable_python(value, fallback=other)
