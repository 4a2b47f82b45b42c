"""`afx fetch`."""

import argparse

from afx.download import PHYSIONET, download_project
from afx.errors import UsageError
from afx.folders import data_folder
from afx.plugin.abilities import physionet
from afx.plugin.registry import load


def main(call: argparse.Namespace) -> int:
    project = physionet(load("dataset", call.dataset))
    if project is None:
        raise UsageError(f"the dataset '{call.dataset}' has nothing to download")
    root = data_folder(call.dataset, call.root)
    fetched, total = download_project(project, root, call.mirror or PHYSIONET)
    print(f"{root}: {total:,} files match their checksums ({fetched:,} downloaded now)")
    return 0
