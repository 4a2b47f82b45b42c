"""Settings of the whole process, which only the command may make: a notebook's are its owner's."""

import atexit
import gc
import io
import logging
import os
import sys

from afx.folders import redirect_library_caches

# Left alone, the idle threads of OpenMP and OpenBLAS spin. Beside other work they then keep the
# thread that they wait for from a core. The timeout is a power of two, in cycles.
_SLEEPING_THREADS = {"OMP_WAIT_POLICY": "passive", "OPENBLAS_THREAD_TIMEOUT": "16"}
# The libraries make a million lasting objects, and searching them for garbage takes seconds.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def tune_process() -> None:
    """Sets up the process for the command. Call it before NumPy is imported."""
    for name, value in _SLEEPING_THREADS.items():
        os.environ.setdefault(name, value)
    redirect_library_caches()
    logging.getLogger("urllib3.connectionpool").addFilter(_tell_of_retry)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # A file's name may hold letters that the output's encoding lacks, as under cp1252.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _tell_of_retry(record: logging.LogRecord) -> bool:
    """Says why afx waits. MLflow asks a silent server again without a word."""
    if str(record.msg).startswith("Retrying"):
        print("afx: the server does not answer; trying again", file=sys.stderr, flush=True)
    return True
