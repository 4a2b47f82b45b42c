"""Telling whether the process behind a RUNNING run still exists."""

import socket

import psutil


def this_process() -> str:
    process = psutil.Process()
    return f"{socket.gethostname()} {process.pid} {process.create_time():.0f}"


def has_died(process: str) -> bool:
    """Whether a process of this machine has ended. Of another machine's nothing is known."""
    host, pid, created = process.rsplit(" ", 2)
    if host != socket.gethostname():
        return False
    try:
        found = psutil.Process(int(pid))
        return bool(
            found.status() == psutil.STATUS_ZOMBIE or abs(found.create_time() - int(created)) > 5
        )
    except psutil.NoSuchProcess:
        return True
