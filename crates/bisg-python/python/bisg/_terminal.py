"""Lets the interface give the terminal back when the process is told to end."""

import contextlib
import signal
import threading
from collections.abc import Iterator


def _leave(number: int, _frame: object) -> None:
    raise SystemExit(128 + number)


@contextlib.contextmanager
def ending_gently() -> Iterator[None]:
    """While it lasts, a signal that would kill the process raises SystemExit."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    deadly = [number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in deadly:
        signal.signal(number, _leave)
    try:
        yield
    finally:
        for number in deadly:
            signal.signal(number, signal.SIG_DFL)
