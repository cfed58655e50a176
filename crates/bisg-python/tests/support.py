import fcntl
import itertools
import json
import os
import pathlib
import pty
import select
import struct
import subprocess
import sys
import termios
import textwrap
import time

import bisg
import pyte

ROOT = pathlib.Path(__file__).parents[3]
COMMAND = [sys.executable, "-m", "bisg"]
# Only a fault makes a test wait this long.
PATIENCE = 60


@bisg.method
def mine(p, alpha=0.85):
    x = p.start
    for k in itertools.count(1):
        y = p.prox_g(x - p.grad_f(x) / p.L, 1 / p.L)
        x = p.prox_omega(y, k**-alpha)
        yield y


def command(*words):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, timeout=PATIENCE, check=False)


def report(*words):
    done = command(*words, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def write(name, text):
    pathlib.Path(name).write_text(textwrap.dedent(text))
    return name


class Terminal:
    """A program on a pseudo-terminal of 40 × 140."""

    def __init__(self, words):
        self.outer, self.inner = pty.openpty()
        fcntl.ioctl(self.inner, termios.TIOCSWINSZ, struct.pack("4H", 40, 140, 0, 0))
        self.screen = pyte.Screen(140, 40)
        self.stream = pyte.ByteStream(self.screen)
        own_terminal = (
            "import fcntl, os, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY); os.execv(sys.argv[1], sys.argv[1:])"
        )
        self.process = subprocess.Popen(
            [sys.executable, "-c", own_terminal, *words],
            stdin=self.inner,
            stdout=self.inner,
            stderr=self.inner,
            start_new_session=True,
            env={**os.environ, "TERM": "xterm-256color", "LANG": "C.UTF-8"},
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.outer)
        os.close(self.inner)

    def type(self, keys):
        os.write(self.outer, keys.encode())

    def wait_until(self, is_met):
        deadline = time.monotonic() + PATIENCE
        while not is_met():
            assert time.monotonic() < deadline, "\n".join(self.screen.display)
            while select.select([self.outer], [], [], 0.02)[0] and time.monotonic() < deadline and not is_met():
                self.stream.feed(os.read(self.outer, 1 << 16))

    def wait_for(self, text):
        # pyte has no alternate screen, so what is printed after the interface may wrap from where that left the cursor.
        self.wait_until(lambda: text in "".join(self.screen.display))

    def status(self):
        self.wait_until(lambda: self.process.poll() is not None)
        return self.process.returncode

    def is_in_line_mode(self):
        return bool(termios.tcgetattr(self.inner)[3] & termios.ICANON)
