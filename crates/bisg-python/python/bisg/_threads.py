"""Keeps NumPy to one thread while Python code races.

A run's clock counts its own thread, so the work of others would be free. Their number can also change a sum's last bits.
"""

import contextlib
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

        threadpoolctl.threadpool_limits(1)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    import threadpoolctl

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
