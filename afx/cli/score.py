"""`afx score`."""

import argparse

from afx.api.running import score


def main(call: argparse.Namespace) -> int:
    print(score(call.calls, *call.overrides, config_dir=call.config_dir))
    return 0
