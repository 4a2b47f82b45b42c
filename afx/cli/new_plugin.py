"""`afx new-plugin`."""

import argparse
import shlex

from afx.plugin.scaffold.package import commands, write_package


def main(call: argparse.Namespace) -> int:
    folder, module = write_package(call.kind, call.name, call.dir)
    print(f"Wrote {folder}; the method is in {module}. Next:\n")
    for command in (
        f"pip install -e {shlex.quote(str(folder.absolute()))}",
        *commands(call.kind, call.name),
    ):
        print(f"    {command}")
    return 0
