"""What the checks of all kinds share: test signals, comparisons, and checks of options."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.batch import Sequences
from afx.data.record import Record
from afx.errors import Unsuitable, one_line
from afx.pipeline.saving.skops_files import load_estimator
from afx.pipeline.saving.state import pack, unpack
from afx.plugin.abilities import trusted_types
from afx.plugin.options import create, describe, instantiate, option_values, plain
from afx.plugin.output_checks import InvalidOutput

FS = 250.0

Check = Callable[[Any], object]


class Fault(Exception):
    """A failed check. Its message says what is wrong with the plugin, and how to mend it."""


class SkipCheck(Exception):
    """The signal that a check does not apply to a plugin. Its message says why."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Fault(fault)


def ecg(subject: int = 1) -> Record:
    """A minute of simulated ECG: AF for subject 1, sinus rhythm for 0."""
    dataset = create("dataset", "synthetic", duration_s=60, fs=FS, seed=subject // 2)
    record: Record = dataset.load(dataset.entries()[subject % 2])
    return record


def samples() -> Array:
    return np.array(ecg().signal)


def same(one: Any, other: Any, tolerance: float = 0.0) -> bool:
    """Compares through containers, dataclasses and arrays, with NaN equal to NaN."""
    if isinstance(one, Sequences) and isinstance(other, Sequences):
        rows = [[s.values[a:b] for a, b in zip(s.start, s.stop, strict=True)] for s in (one, other)]
        return same(rows[0], rows[1], tolerance)
    if dataclasses.is_dataclass(one) and type(one) is type(other):
        names = [field.name for field in dataclasses.fields(one)]
        return all(same(getattr(one, name), getattr(other, name), tolerance) for name in names)
    if isinstance(one, Mapping):
        return list(one) == list(other) and all(
            same(one[key], other[key], tolerance) for key in one
        )
    if isinstance(one, Sequence) and not isinstance(one, str):
        return len(one) == len(other) and all(
            same(a, b, tolerance) for a, b in zip(one, other, strict=True)
        )
    if isinstance(one, np.ndarray | float) and np.asarray(one).dtype.kind in "fciu":
        scale = np.abs(np.nan_to_num(one)).max(initial=0)
        return np.shape(one) == np.shape(other) and np.allclose(
            one, other, 0, tolerance * scale, True
        )
    return callable(one) or bool(np.all(one == other))


def require_repeatable(call: Callable[[], Any]) -> None:
    require(
        same(call(), call()),
        "two identical calls gave different results; seed any randomness (from an option, or "
        "`training.seed`) and keep no state between calls",
    )


def require_input_kept(call: Callable[[Array], Any], given: Array) -> None:
    before = given.copy()
    call(given)
    require(same(before, given), "it changed its input; work on a copy (`x = x - m`, not `x -= m`)")


def require_survives(call: Callable[[Array], Any], signal: Array, what: str) -> None:
    try:
        with suppress(Unsuitable), np.errstate(all="ignore"):
            call(signal)
    except (Fault, InvalidOutput) as fault:
        raise Fault(f"on {what}: {fault}") from fault
    except Exception as error:
        raise Fault(
            f"it crashed on {what} ({one_line(error)}); handle the case, or raise "
            "afx.Unsuitable(reason) to have such input excluded"
        ) from error


def signal_checks(call: Callable[[Any, Array], Any], own: Mapping[str, Check]) -> dict[str, Check]:
    """Builds the checks of a plugin that reads a signal: on clean ECG, and then on awkward ones.

    `call` applies a plugin to a signal in which, as always, gaps have been bridged. `own` adds to
    the checks on clean ECG, or replaces those of the same name.
    """

    def short(plugin: Any) -> None:
        for length in (3, 40, 501):
            require_survives(lambda x: call(plugin, x), samples()[:length], f"{length} samples")

    def flat(plugin: Any) -> None:
        require_survives(lambda x: call(plugin, x), np.zeros(2500), "a flat line")

    def gapped(plugin: Any) -> None:
        signal = samples()[:5000]
        signal[1000:4000] = np.linspace(signal[1000], signal[4000], 3000)
        require_survives(lambda x: call(plugin, x), signal, "a signal with a bridged gap")

    clean: dict[str, Check] = {
        "shapes and types": lambda plugin: call(plugin, samples()),
        "determinism": lambda plugin: require_repeatable(lambda: call(plugin, samples())),
        "input left unchanged": lambda plugin: require_input_kept(partial(call, plugin), samples()),
    }
    return {**clean, **own, "short signals": short, "flat signals": flat, "gapped signals": gapped}


def reload(plugin: Any, state: Any) -> Any:
    """Saves a plugin's state as a model file would, and loads it again."""
    members: dict[str, bytes] = {}
    estimator = partial(load_estimator, trusted=trusted_types(plugin))
    return unpack(pack(state, members), members.__getitem__, estimator)


def rebuild(plugin: Any) -> Any:
    """Builds the plugin again from its options as a config file would hold them."""
    return instantiate(type(plugin), "the plugin", plain(option_values(plugin)))


def _check_docstring(plugin: Any) -> None:
    text = inspect.getdoc(type(plugin)) or ""
    require(
        text and not text.startswith(f"{type(plugin).__name__}("),
        "it has no docstring; its first line is what `afx list` shows",
    )


def _check_options(plugin: Any) -> None:
    mend = "make each option a number, text, a list or a dict, and store it unchanged"
    try:
        again = rebuild(plugin)
    except ValueError as error:
        raise Fault(f"its options do not survive a config file ({error}); {mend}") from error
    require(describe(again) == describe(plugin), f"its options change when it is rebuilt; {mend}")


COMMON: dict[str, Check] = {"docstring": _check_docstring, "options": _check_options}
