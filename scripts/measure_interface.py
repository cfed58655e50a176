"""Measures the terminal interface in a pseudo-terminal of 160 x 48. It reads /proc, and so needs Linux."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import tempfile
import termios
import time
from pathlib import Path
from statistics import median

import harness


class Interface:
    def __init__(self, folder: Path, *words: object) -> None:
        self.terminal, inner = pty.openpty()
        fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("HHHH", 48, 160, 0, 0))
        environment = os.environ | {"BISG_SESSIONS": str(folder), "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"}
        began = time.perf_counter()
        command = [str(harness.PROGRAM), *map(str, words)]
        self.process = subprocess.Popen(command, stdin=inner, stdout=inner, stderr=inner, env=environment)
        os.close(inner)
        self.press("", "quit")
        self.first_frame = time.perf_counter() - began

    def press(self, keys: str, answer: str) -> float:
        """The time until the answer is written."""
        began, seen = time.perf_counter(), b""
        os.write(self.terminal, keys.encode())
        while answer.encode() not in seen:
            seen += os.read(self.terminal, 1 << 16)
        return time.perf_counter() - began

    def watch(self, seconds: float) -> float:
        """The share of one core that the whole process uses meanwhile."""
        before, end = self.ticks("stat"), time.perf_counter() + seconds
        while (left := end - time.perf_counter()) > 0:
            if select.select([self.terminal], [], [], left)[0]:
                os.read(self.terminal, 1 << 16)
        return (self.ticks("stat") - before) / os.sysconf("SC_CLK_TCK") / seconds

    def ticks(self, file: str) -> int:
        return sum(map(int, Path(f"/proc/{self.process.pid}/{file}").read_text().split()[13:15]))

    def megabytes(self) -> float:
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    def quit(self) -> float:
        seconds = self.press("q", "session: ")
        self.process.wait()
        os.close(self.terminal)
        return seconds


def time_keys(interface: Interface, situation: str) -> None:
    """Opens and closes the help, so that the screen behind it is drawn again for every key."""
    answers = []
    for _ in range(20):
        answers.append(interface.press("?", "minimisers"))
        interface.watch(0.1)
        answers.append(interface.press("?", "quit"))
        interface.watch(0.1)
    print(f"a key with {situation}: median {1e3 * median(answers):.0f} ms, slowest {1e3 * max(answers):.0f} ms")


def pictured(folder: Path) -> None:
    interface = Interface(folder, "deblur", "--image-size", 512, "--seconds", 1e6)
    interface.press("", "truth")
    interface.watch(3)
    time_keys(interface, "a picture of 512 x 512")
    interface.quit()


def busy(folder: Path, seconds: float) -> None:
    interface = Interface(
        folder, "--method", f"bi_sg(alpha={[0.6 + step / 50 for step in range(20)]})", "--seconds", 1e6
    )
    interface.watch(5)
    time_keys(interface, "20 runs")
    drawing = f"task/{interface.process.pid}/stat"
    for quarter in range(1, 5):
        before = interface.ticks(drawing), interface.ticks("stat")
        interface.watch(seconds / 4)
        share = (interface.ticks(drawing) - before[0]) / (interface.ticks("stat") - before[1])
        print(
            f"after {quarter * seconds / 4:.0f} s: {interface.megabytes():.1f} MB, drawing takes {share:.1%} of the CPU"
        )
    print(f"quitting: {1e3 * interface.quit():.0f} ms")


def main() -> None:
    harness.build()
    with tempfile.TemporaryDirectory() as name:
        frames = []
        for _ in range(9):
            interface = Interface(Path(name), "--iterations", 1000)
            frames.append(interface.first_frame)
            interface.watch(0.3)
            if len(frames) == 9:
                print(f"first frame: {1e3 * median(frames):.0f} ms; idle: {interface.watch(10):.1%} of a core")
            interface.quit()
        busy(Path(name), 120)
        pictured(Path(name))


if __name__ == "__main__":
    main()
