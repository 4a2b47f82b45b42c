"""A store's failures, such as a full disk or a server that has stopped, in one line."""

from collections.abc import Iterator
from contextlib import contextmanager

from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from afx.errors import AfxError, one_line
from afx.runs.tracking.location import hide_password, require_reachable


class StoreError(AfxError):
    """The MLflow store cannot be used."""


@contextmanager
def store_errors(
    uri: str, kinds: tuple[type[Exception], ...] = (MlflowException, SQLAlchemyError)
) -> Iterator[None]:
    try:
        yield
    except AfxError:
        raise
    except kinds as error:
        raise StoreError(_told(uri, error)) from error


def _told(uri: str, error: Exception) -> str:
    try:
        require_reachable(uri)
    except AfxError as unreachable:
        return str(unreachable)
    cause = one_line(error).replace(uri, hide_password(uri))
    if "MLFLOW_ALLOW_FILE_STORE" in cause:
        cause = (
            "MLflow no longer keeps runs in a plain folder. Set MLFLOW_TRACKING_URI to a database, "
            "as in sqlite:///mlflow.db, or set MLFLOW_ALLOW_FILE_STORE=true to go on using it"
        )
    # SQLAlchemy appends the whole statement and its values.
    return f"cannot use the MLflow store {hide_password(uri)}: {cause.partition(' [SQL:')[0]}"
