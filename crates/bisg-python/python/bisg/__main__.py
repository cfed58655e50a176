"""The `bisg` command."""

import signal
import sys

from bisg import _native, _terminal, _threads


def main() -> None:
    # The command line has handlers of its own, and Python's would only run once it has returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # What a plugin prints must not end up in a report.
    sys.stdout = sys.stderr
    _threads.limit_at_each_load()
    with _terminal.output_put_off():
        status = _native.main(["bisg", *sys.argv[1:]])
    sys.exit(status)


if __name__ == "__main__":
    main()
