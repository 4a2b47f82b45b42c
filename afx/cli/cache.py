"""`afx cache`."""

import argparse

from afx.errors import UsageError
from afx.pipeline.extraction.shelves import Shelf, features_folder, shelves


def main(call: argparse.Namespace) -> int:
    if not call.days >= 0:
        raise UsageError("--days must be 0 or more")
    found = shelves()
    old = [shelf for shelf in found if shelf.idle_days >= call.days]
    print(f"{features_folder()}: {_amount(found)}")
    if call.prune:
        for shelf in old:
            shelf.remove()
        print(f"Removed what was not used for {call.days:g} days: {_amount(old)}")
    elif old:
        print(f"Not used for {call.days:g} days: {_amount(old)}; `afx cache --prune` removes that")
    return 0


def _amount(found: list[Shelf]) -> str:
    megabytes = sum(shelf.size_bytes for shelf in found) / 1e6
    records = sum(shelf.records for shelf in found)
    return f"{megabytes:,.1f} MB, the features of {records:,} records"
