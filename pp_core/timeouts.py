"""A limit on the processor time of symbolic work, which SymPy cannot itself interrupt."""

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pp_core.errors import ComputationError

_POLL_SECONDS = 0.05


class TimeLimitExceeded(ComputationError):
    """The work inside `time_limit` was abandoned."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise `TimeLimitExceeded` in the block once the process has spent `seconds` computing.

    Processor time, unlike the clock, gives the same outcome on a busy machine. A watcher thread
    does the interrupting, since signals reach neither other threads nor Windows.
    """

    class Interrupt(BaseException):
        """Belongs to this block alone, and passes through `except Exception`."""

    target = ctypes.c_ulong(threading.get_ident())
    deadline = time.process_time() + seconds
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if time.process_time() > deadline:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(Interrupt))
                return

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()
    except Interrupt:
        raise TimeLimitExceeded(f"symbolic work took more than {seconds:g} s") from None
