"""`afx cache`."""

import argparse

from afx.errors import UsageError
from afx.pipeline.extraction.cache_folders import CacheFolder, cache_folders, features_folder


def main(call: argparse.Namespace) -> int:
    if not call.days >= 0:
        raise UsageError("--days must be 0 or more")
    found = cache_folders()
    old = [folder for folder in found if folder.idle_days >= call.days]
    print(f"{features_folder()}: {_amount(found)}")
    if call.prune:
        for folder in old:
            folder.remove()
        print(f"Removed what was not used for {call.days:g} days: {_amount(old)}")
    elif old:
        print(f"Not used for {call.days:g} days: {_amount(old)}; `afx cache --prune` removes that")
    return 0


def _amount(found: list[CacheFolder]) -> str:
    megabytes = sum(folder.size_bytes for folder in found) / 1e6
    records = sum(folder.records for folder in found)
    return f"{megabytes:,.1f} MB, the features of {records:,} records"
