"""When this process loaded each module, and when files last changed.

Python keeps no record of the source that a module came from. Comparing these two times is how afx
knows that the code in memory is the code on disk. All times are nanoseconds since the epoch.
"""

import os
import sys
import time
import weakref
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from stat import S_ISLNK
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple

# File times, and a process's start, advance in ticks of up to this length.
_TICK_NS = 10_000_000


class Load(NamedTuple):
    module: weakref.ref[ModuleType]
    at: int | None
    """None if it came before afx began to watch."""
    callers: frozenset[str] = frozenset()
    """For a file's later loads, the modules whose code asked for it."""


_loads: dict[str, list[Load]] = {}
_quick_writes: dict[str, int] = {}
_latest_load = 0


@cache
def watch() -> None:
    """Starts recording loads. An audit hook only listens, so imports work as they did."""
    for present in list(sys.modules.values()):
        if file := file_of(present):
            _loads.setdefault(file, []).append(Load(weakref.ref(present), None))
    # The modules whose imports brought us here are still running, so their code can be checked.
    for frame in _stack():
        module, code = sys.modules.get(frame.f_globals.get("__name__", "")), frame.f_code
        if module is sys.modules.get("__main__"):
            # A script was read when the process started, however long ago that was.
            continue
        if module and code.co_name == "<module>" and code.co_filename == file_of(module):
            with suppress(OSError, SyntaxError, ValueError):
                if code == compiled(Path(code.co_filename)):
                    _loads[code.co_filename] = [Load(weakref.ref(module), time.time_ns())]
    sys.addaudithook(_listen)


def _listen(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "exec" or event == "open":
        try:  # noqa: SIM105, since an error here would break the import or the open itself.
            _record_load() if event == "exec" else _record_write(arguments[0], arguments[2])
        except Exception:
            pass


def _record_load() -> None:
    global _latest_load
    caller = sys._getframe(2)
    # Only a loader's exec_module loads a module; `%run` and `exec` run a file somewhere else.
    for frame in (caller, caller.f_back):
        if frame and frame.f_code.co_name == "exec_module":
            module = frame.f_locals["module"]
            earlier = _loads.setdefault(file_of(module) or "", [])
            callers = [it.f_globals.get("__name__", "") for it in _stack()] if earlier else []
            _latest_load = time.time_ns()
            earlier.append(Load(weakref.ref(module), _latest_load, frozenset(callers)))
            return


def _record_write(path: Any, flags: int) -> None:
    """A file that is written just after a load may be given a time from before it."""
    if flags & (os.O_WRONLY | os.O_RDWR) and time.time_ns() - _latest_load < _TICK_NS:
        _quick_writes[os.path.abspath(path)] = time.time_ns()


def _stack() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame:
        yield frame
        frame = frame.f_back


def file_of(module: object) -> str | None:
    """A module's `__file__`, read so that a lazy module stays unloaded."""
    if not issubclass(type(module), ModuleType):
        return None
    file = object.__getattribute__(module, "__dict__").get("__file__")
    return file if isinstance(file, str) else None


def compiled(path: Path) -> CodeType:
    return compile(path.read_bytes(), path, "exec", dont_inherit=True)


def latest_load() -> int:
    """Changes whenever any module is loaded."""
    return _latest_load


def loaded_at(module: ModuleType) -> int:
    """When the module's code last ran or, if that is not known, the earliest it could have."""
    own = [load for load in _loads.get(file_of(module) or "", ()) if load.module() is module]
    return (own[-1].at if own else None) or _process_start()


def replacement(module: ModuleType, changed: int) -> Load | None:
    """The load that replaced a version of the module from before the time `changed`, if any."""
    loads = _loads.get(file_of(module) or "", [])
    newer = [load for load in loads if (load.at or _process_start()) >= changed]
    return newer[0] if 0 < len(newer) < len(loads) else None


def changed_at(path: Path) -> int:
    """The time of a file's last change, which copying an older file over it does not set back."""
    statuses = [os.lstat(path)]
    if S_ISLNK(statuses[0].st_mode):
        statuses.append(os.stat(path))
    times = [status.st_ctime_ns for status in statuses]
    if sys.platform == "win32":
        # There ctime is the time of creation.
        times += [status.st_mtime_ns for status in statuses]
    if _quick_writes:
        times.append(_quick_writes.get(os.path.abspath(path), 0))
    return max(times)


@cache
def _process_start() -> int:
    import psutil

    start_s: float = psutil.Process().create_time()
    if sys.platform == "linux":
        # psutil counts from a boot time in whole seconds, which is too rough here.
        start_s += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time()
    # The start is rounded down to a tick, and Python needs longer than that to import anything.
    return int(start_s * 1e9) + _TICK_NS
