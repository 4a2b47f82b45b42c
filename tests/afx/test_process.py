import signal
import subprocess
import sys

import pytest

# The signal arrives inside a callback of the collector, whose exceptions Python drops.
SIGNAL_IN_A_CALLBACK = """
import gc, signal, sys, time
from unittest.mock import Mock
from afx.cli.process import tune_process
from afx.tracking.run import ending

def stop(phase, collection):
    gc.callbacks.remove(stop)
    signal.raise_signal(int(sys.argv[1]))

signal.signal(signal.SIGINT, signal.default_int_handler)
tune_process()
try:
    with ending(run := Mock()):
        gc.callbacks.append(stop)
        gc.collect()
        time.sleep(20)
except KeyboardInterrupt:
    pass
print(*run.end.call_args.args)
"""

FAULTY_FINALIZER = """
from afx.cli.process import tune_process

class Faulty:
    def __del__(self):
        raise ValueError("still shown")

tune_process()
Faulty()
"""


def python(program, *arguments):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True)


@pytest.mark.parametrize(("stop", "name"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")])
def test_a_signal_that_python_would_drop_still_stops_the_job(stop, name):
    done = python(SIGNAL_IN_A_CALLBACK, int(stop))
    assert (done.stdout, done.stderr) == (f"KILLED interrupted by {name}\n", "")


def test_other_dropped_errors_are_shown_as_ever():
    assert "ValueError: still shown" in python(FAULTY_FINALIZER).stderr
