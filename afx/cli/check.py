"""`afx check`."""

import argparse

import yaml

from afx.errors import UsageError
from afx.plugin.checks.running import run_checks
from afx.plugin.options import create


def main(call: argparse.Namespace) -> int:
    options = {}
    for override in call.overrides:
        key, equals, value = override.partition("=")
        try:
            options[key.removeprefix(f"{call.kind}.")] = yaml.safe_load(value if equals else "[")
        except yaml.YAMLError:
            raise UsageError(f"cannot read '{override}': write OPTION=VALUE") from None
    failed = False
    for status, name, why in run_checks(call.kind, create(call.kind, call.name, **options)):
        print(f"{status:<8}{name}{': ' * bool(why)}{why}", flush=True)
        failed |= status == "FAILED"
    return int(failed)
