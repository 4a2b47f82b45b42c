"""A store's failures, such as a full disk or a server that has stopped, in one line."""

from collections.abc import Iterator
from contextlib import contextmanager

import requests
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from afx.errors import AfxError, one_line
from afx.io.store.location import hide_password, unreachable


@contextmanager
def store_errors(
    uri: str, kinds: tuple[type[Exception], ...] = (MlflowException, SQLAlchemyError)
) -> Iterator[None]:
    """Turns these kinds of error into one line that names the store."""
    try:
        yield
    except AfxError:
        raise
    except kinds as error:
        if isinstance(error.__context__, requests.ConnectionError | requests.Timeout):
            raise unreachable(uri, error.__context__) from error
        raise AfxError(_describe(uri, error)) from error


def _describe(uri: str, error: Exception) -> str:
    cause = one_line(error).replace(uri, hide_password(uri))
    if "MLFLOW_ALLOW_FILE_STORE" in cause:
        cause = (
            "MLflow no longer keeps runs in a plain folder. Set MLFLOW_TRACKING_URI to a database, "
            "as in sqlite:///mlflow.db, or set MLFLOW_ALLOW_FILE_STORE=true to go on using it"
        )
    # SQLAlchemy appends the whole statement and its values.
    return f"cannot use the MLflow store {hide_password(uri)}: {cause.partition(' [SQL:')[0]}"
