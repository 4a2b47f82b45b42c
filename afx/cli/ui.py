"""`afx ui`."""

import argparse
import socket

from afx.errors import AfxError
from afx.io.store.client import latest_runs_page, serve_ui
from afx.io.store.location import hide_password, is_server, require_existing, tracking_uri
from afx.runs.lookup import open_existing_store

_LOOPBACK = "127.0.0.1"


def main(call: argparse.Namespace) -> int:
    uri = tracking_uri()
    if is_server(uri):
        print(f"Your tracking server has its own UI: {hide_password(uri)}")
        return 0
    require_existing(uri)
    try:
        socket.create_server((_LOOPBACK, call.port)).close()
    except (OSError, OverflowError):
        raise AfxError(f"cannot listen on port {call.port}; choose another with --port") from None

    client = open_existing_store()
    address = f"http://{_LOOPBACK}:{call.port}{latest_runs_page(client)}"
    print(f"MLflow UI for {hide_password(uri)}: {address} (Ctrl-C ends it)", flush=True)
    return serve_ui(client, _LOOPBACK, call.port)
