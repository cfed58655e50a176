"""Keeps NumPy to one thread while Python code races.

A run's clock counts its own thread, so the work of others would be free. Their number can also change a sum's last bits.
"""

import contextlib
import importlib
import threading
from collections.abc import Iterator

_lock = threading.Lock()
_users = 0
_limits = contextlib.ExitStack()
_is_command = False


def limit_at_each_load() -> None:
    global _is_command
    _is_command = True


def after_load() -> None:
    """A plugin file may have brought in a library with threads of its own."""
    if _is_command:
        import threadpoolctl

        _load_numpy()
        threadpoolctl.threadpool_limits(1)


def _load_numpy() -> None:
    """Left to a run's first step, it would be on that run's clock, and would escape the limit."""
    importlib.import_module("numpy")


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    import threadpoolctl

    _load_numpy()
    global _users
    with _lock:
        if _users == 0:
            _limits.enter_context(threadpoolctl.threadpool_limits(1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limits.close()
