"""Settings of the whole process, which only the command may make: a notebook's are its owner's."""

import atexit
import gc
import os
import signal
import sys
import threading

# Left alone, the idle threads of OpenMP and OpenBLAS spin. Beside other work they then keep the
# thread that they wait for from a core. The timeout is a power of two, in cycles.
_SLEEPING_THREADS = {"OMP_WAIT_POLICY": "passive", "OPENBLAS_THREAD_TIMEOUT": "16"}
# Long enough for the program to have left the callback in which a signal was lost.
_RESEND_AFTER_S = 0.02


def tune_process() -> None:
    """Call it before NumPy is imported."""
    for name, value in _SLEEPING_THREADS.items():
        os.environ.setdefault(name, value)
    _spare_libraries_from_collection()
    sys.unraisablehook = _resend_lost_interrupt


def _spare_libraries_from_collection() -> None:
    """Libraries make a million lasting objects, and searching them for garbage takes seconds.

    So whatever survives a collection while modules are being imported is not searched again.
    """
    modules = len(sys.modules)

    def freeze_after_imports(phase: str, collection: dict[str, int]) -> None:
        nonlocal modules
        if phase == "stop" and len(sys.modules) > modules:
            modules = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(freeze_after_imports)
    atexit.register(gc.freeze)


def _resend_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops what is raised in a finalizer, or in a callback of the collector or of C code.

    Ctrl-C or a scheduler's SIGTERM that arrives there would leave the command running.
    """
    if not isinstance(lost.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(lost)
        return
    number = signal.SIGTERM if lost.exc_value.args == ("SIGTERM",) else signal.SIGINT
    timer = threading.Timer(_RESEND_AFTER_S, os.kill, [os.getpid(), number])
    timer.daemon = True
    timer.start()
