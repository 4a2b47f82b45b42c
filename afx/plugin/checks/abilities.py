"""Checks of the optional abilities that a plugin states."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from afx.data.physionet import PhysioNetProject
from afx.plugin import abilities
from afx.plugin.checks.common import Check, Fault, require


def _check_switches(plugin: Any) -> None:
    switches = abilities.allows_missing, abilities.needs_beats, abilities.learns
    for read in (*switches, abilities.thread_safe, abilities.cuts_strips):
        stated = read(plugin)
        require(
            stated in (True, False, None),
            f"`{read.__name__}` must be True or False, as an attribute or a property, "
            f"not {stated!r}",
        )


def _check_name_lists(plugin: Any) -> None:
    examples = {
        abilities.trained_on: "mitdb/100",
        abilities.trusted_types: "my_module.MyKernel",
        abilities.references: "@article{lake2011, ...}",
    }
    for read, example in examples.items():
        stated = read(plugin)
        is_list = isinstance(stated, Collection) and not isinstance(stated, str)
        require(
            is_list and all(isinstance(name, str) for name in stated),
            f'`{read.__name__}` must be a list of names, such as ["{example}"], not {stated!r}',
        )


def _check_passband(plugin: Any) -> None:
    mend = "`passband_hz` must be a pair (low, high) with 0 <= low < high; high may be math.inf"
    try:
        low_hz, high_hz = abilities.passband_hz(plugin)
        require(0 <= low_hz < high_hz, mend)
    except (TypeError, ValueError) as error:
        raise Fault(mend) from error


def _check_data_files(plugin: Any) -> None:
    stated = abilities.data_files(plugin) or ()
    require(
        isinstance(stated, Collection) and all(isinstance(it, str | Path) for it in stated),
        f'`data_files` must be a list of paths, such as ["weights.npy"], not {stated!r}',
    )


def _check_abilities(plugin: Any) -> None:
    _check_data_files(plugin)
    abilities.reads(plugin)
    _check_switches(plugin)
    _check_name_lists(plugin)
    _check_passband(plugin)
    require(
        isinstance(abilities.physionet(type(plugin)), PhysioNetProject | None),
        "`physionet` must be a class attribute that holds an afx.PhysioNetProject",
    )


ABILITIES: dict[str, Check] = {"stated abilities": _check_abilities}
