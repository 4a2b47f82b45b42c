"""`afx review`."""

import argparse
import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn

from afx.cli.recordings import files_and_request, table_options, usual_table
from afx.detection.files import recordings
from afx.detection.labels import shared_folder
from afx.detection.models import find_model
from afx.errors import AfxError, UsageError
from afx.io.labels.label_file import LabelFile
from afx.io.reading import files_of
from afx.io.text_tables import paragraphs
from afx.reports.outputs import make_output_folder
from afx.review.judging import Judge
from afx.review.server import review_app
from afx.review.session import ReviewSession


def main(call: argparse.Namespace) -> int:
    session = _open_session(call)
    with _listening(call.port) as listener, TemporaryDirectory(prefix="afx-review-") as private:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://127.0.0.1:{port}/?token={token}"
        told = f"afx: each change is saved to {session.file.path}; Ctrl-C ends the review"
        print(paragraphs(told), file=sys.stderr)
        print(address, flush=True)
        if not call.no_browser:
            _open_browser(address, Path(private))
        session.judge.judge_the_rest()
        config = uvicorn.Config(
            review_app(session, port, token),
            log_level="critical",  # Its log would show the token.
            lifespan="off",
            timeout_graceful_shutdown=2,  # Ctrl-C waits for a save, but not for a long detection.
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    if session.judge.is_busy:
        # A thread cannot be interrupted, and Python would wait for it. It has nothing to save.
        os._exit(0)
    return 0


def _open_browser(address: str, private: Path) -> None:
    """Opens the page through a file, since other users can read a browser's command line."""
    page = private / "open.html"
    page.touch(0o600)
    page.write_text(f'<meta http-equiv="refresh" content="0; url={address}">', "ascii")
    # A browser for the terminal would not return until it is closed.
    threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()


def _open_session(call: argparse.Namespace) -> ReviewSession:
    model = find_model(call.model).joining(call.join_leads)
    options = table_options(call)
    files, request = files_and_request(call, model)
    for file in files:
        if not Path(file).is_file() and not files_of(Path(file))[0].is_file():
            raise AfxError(
                f"{file}: {'holds no ECG files' if Path(file).is_dir() else 'no such file'}"
            )
    is_one_folder = len(call.paths) == 1 and Path(call.paths[0]).is_dir()
    folder = Path(call.paths[0]) if is_one_folder else shared_folder(files)
    path = call.labels or usual_table(folder)
    make_output_folder(path.parent)
    names = [name for file in files for name, _ in recordings(file, request)]
    table = LabelFile(path, folder, options, call.fs)
    table.require_writable()
    return ReviewSession(Judge(names, request, model), table)


def _listening(port: int) -> socket.socket:
    if not 0 <= port < 1 << 16:
        raise UsageError("--port must lie between 0 and 65535")
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise AfxError(f"cannot listen on port {port}: {os.strerror(error.errno or 0)}") from None
