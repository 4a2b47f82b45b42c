"""The review's web server: the page's files, and the requests that the page makes."""

import json
import secrets
import threading
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Annotated, Any, Literal

from fastapi import FastAPI, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from afx.data.labels import LABEL_BY_NAME, LABELS, MAIN_LABELS, NAMED_ARRHYTHMIAS
from afx.detection.verdict import DISCLAIMER
from afx.errors import one_line
from afx.io.labels.label_file import TableChanged
from afx.io.limits import LONGEST_DAYS
from afx.review.session import ReviewSession

_FILES = {
    "review.css": "text/css",
    "times.js": "text/javascript",
    "drawing.js": "text/javascript",
    "list.js": "text/javascript",
    "pointer.js": "text/javascript",
    "editing.js": "text/javascript",
    "review.js": "text/javascript",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_LATEST_S = 2 * LONGEST_DAYS * 86_400
Seconds = Annotated[float, Query(ge=0, le=_LATEST_S)]


class Edit(BaseModel):
    """A request to change the table, from a page that shows this version of it."""

    version: str


class Mark(Edit):
    """A request to give a stretch of time a label."""

    start_s: float = Field(ge=0, le=_LATEST_S)
    end_s: float = Field(ge=0, le=_LATEST_S)
    label: Literal[LABELS]  # type: ignore[valid-type]


class Resize(Mark):
    """A request to move the edges of the stretch with this label that starts at `old_start_s`."""

    old_start_s: float


def review_app(session: ReviewSession, port: int, token: str) -> FastAPI:
    app = FastAPI(openapi_url=None)
    _guard(app, port, token)
    _serve_page(app, token)
    _serve_recordings(app, session)
    return app


def _guard(app: FastAPI, port: int, token: str) -> None:
    """Admits only the review's own page, and answers errors as JSON.

    Other users of this machine lack the token, and other sites have another Host or Origin.
    """
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    @app.middleware("http")
    async def admit(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        host, given = request.headers.get("host"), request.query_params.get("token", "")
        is_ours = host in hosts and request.headers.get("origin") in (None, f"http://{host}")
        if not is_ours or not secrets.compare_digest(given.encode(), token.encode()):
            return _refusal(403, "open the address that `afx review` printed")
        try:
            response = await answer(request)
        except Exception as error:  # One recording's fault must not end the review of the others.
            response = _refusal(409 if isinstance(error, TableChanged) else 400, one_line(error))
        response.headers.update(_HEADERS)
        return response

    app.add_exception_handler(RequestValidationError, lambda *_: _refusal(422, "a wrong request"))


def _refusal(status: int, cause: str) -> Response:
    return JSONResponse({"detail": cause.encode(errors="replace").decode()}, status)


def _serve_page(app: FastAPI, token: str) -> None:
    folder = files("afx.review") / "page"

    @app.get("/")
    def page() -> Response:
        text = (folder / "index.html").read_text("utf-8").replace("TOKEN", token)
        return Response(text, media_type="text/html")

    @app.get("/page/{name}")
    def part(name: str) -> Response:
        if name not in _FILES:
            raise HTTPException(404)
        return Response((folder / name).read_bytes(), media_type=_FILES[name])


def _serve_recordings(app: FastAPI, session: ReviewSession) -> None:
    # Requests arrive on several threads, and share one open file and one table.
    turn = threading.Lock()

    @contextmanager
    def at(place: int) -> Iterator[None]:
        if not 0 <= place < len(session.names):
            raise HTTPException(404, "no such recording")
        with turn:
            yield

    @app.get("/recordings")
    def listing() -> Response:
        labels = [vars(LABEL_BY_NAME[name]) for name in (*MAIN_LABELS, *NAMED_ARRHYTHMIAS)]
        about = {"table": str(session.file.path), "disclaimer": DISCLAIMER, "labels": labels}
        with turn:
            return _json(about | {"recordings": session.listing()})

    @app.get("/recordings/{place}")
    def recording(place: int) -> Response:
        with at(place):
            return _json(session.describe(place))

    @app.get("/recordings/{place}/labels")
    def labels(place: int) -> Response:
        with at(place):
            return _json(session.labels(place))

    @app.get("/recordings/{place}/trend")
    def trend(place: int, start_s: Seconds, end_s: Seconds) -> Response:
        with at(place):
            return _json(session.judge.opened(place).trend(start_s, max(start_s, end_s)))

    @app.get("/recordings/{place}/paper")
    def paper(place: int, start_s: Seconds, end_s: Seconds) -> Response:
        with at(place):
            return _json(session.judge.opened(place).paper(start_s, max(start_s, end_s)))

    @app.post("/recordings/{place}/mark")
    def mark(place: int, asked: Mark) -> Response:
        with at(place):
            session.mark(place, asked.version, asked.start_s, asked.end_s, asked.label)
            return _json(session.labels(place))

    @app.post("/recordings/{place}/resize")
    def resize(place: int, asked: Resize) -> Response:
        with at(place):
            which = asked.old_start_s, asked.label
            session.resize(place, asked.version, which, asked.start_s, asked.end_s)
            return _json(session.labels(place))

    @app.post("/recordings/{place}/accept-all")
    def accept_all(place: int, asked: Edit) -> Response:
        with at(place):
            session.accept_all(place, asked.version)
            return _json(session.labels(place))

    @app.post("/undo")
    def undo(asked: Edit) -> Response:
        with turn:
            action = session.undo(asked.version)
            return _json({"undone": vars(action)} | session.labels(action.place))


def _json(content: Any) -> Response:
    """Answers with JSON in ASCII, which also carries a file's name that is not valid Unicode."""
    return Response(json.dumps(content, allow_nan=False), media_type="application/json")
