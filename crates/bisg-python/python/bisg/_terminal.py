"""Shares the terminal with the interface."""

import collections
import contextlib
import io
import signal
import sys
from collections.abc import Iterator

from bisg import _native

_MOST_WRITES = 2000


class _Waiting:
    """A stream whose text waits while the interface has the screen."""

    def __init__(self, stream: io.TextIOBase, waiting: collections.deque[str]) -> None:
        self._stream, self._waiting = stream, waiting

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if _native.is_interface_shown() and self._stream.isatty():
            self._waiting.append(text)
            return len(text)
        return self._stream.write(text)


@contextlib.contextmanager
def output_put_off() -> Iterator[None]:
    """The last of what Python prints under the interface comes out afterwards."""
    waiting: collections.deque[str] = collections.deque(maxlen=_MOST_WRITES)
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = (_Waiting(stream, waiting) for stream in streams)  # type: ignore[arg-type]
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        with contextlib.suppress(OSError):
            print("…" * (len(waiting) == _MOST_WRITES), *waiting, sep="", end="", file=sys.stderr, flush=True)


def _leave(number: int, _frame: object) -> None:
    raise SystemExit(128 + number)


@contextlib.contextmanager
def lent_to_interface() -> Iterator[None]:
    """A signal that would kill the process raises SystemExit, so that the terminal is first given back."""
    import threading

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    deadly = [number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in deadly:
        signal.signal(number, _leave)
    try:
        with output_put_off():
            yield
    finally:
        for number in deadly:
            signal.signal(number, signal.SIG_DFL)
