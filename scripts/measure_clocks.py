"""Races one method twice on a quiet, a crowded and a suspended process, and compares the two runs' speeds."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import harness

SECONDS = 3
ROUNDS = 5
TOLERANCE = 0.1


def race(words: list[object], busy: int, suspension: float) -> list[dict[str, Any]]:
    """The runs of a race beside `busy` processes, which is stopped for `suspension` seconds once it is under way."""
    # The set-up is on no run's clock, so a stop must come after it.
    set_up = harness.bisg("run", *words, "--phi-star", 0, "--iterations", 1).seconds if suspension else 0
    rivals = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(busy)]
    command = [harness.PROGRAM, "run", *words, "--phi-star", 0, "--seconds", SECONDS, "--json"]
    try:
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            if suspension:
                time.sleep(set_up + SECONDS / 3)
                process.send_signal(signal.SIGSTOP)
                time.sleep(suspension)
                process.send_signal(signal.SIGCONT)
            return list(json.loads(process.communicate()[0])["runs"])
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()


def main() -> None:
    given = harness.arguments(__doc__).parse_args()
    harness.build()
    conditions = [("quiet", 0, 0), ("two busy processes", 2, 0), ("suspended for 4 s", 0, 4)]
    is_fair = True
    with tempfile.TemporaryDirectory() as name:
        saving: list[object] = ["--session", Path(name) / "race.bisg", "--overwrite"]
        songs = harness.songs_problem(harness.songs_file(Path(name), given.songs, 1000))
        print(f"{'two runs of Bi-SG':22}{'cores':>6}{'worst difference':>18}{'steps/s':>10}{'wall / CPU':>12}")
        for title, busy, suspension in conditions:
            for jobs in (1, 2):
                words = [*songs, "--method", "bi_sg", "--method", "bi_sg", "--jobs", jobs, *saving]
                pairs = [race(words, busy, suspension) for _ in range(ROUNDS)]
                speeds = [[run["iterations"] / run["seconds"] for run in pair] for pair in pairs]
                worst = max(max(pair) / min(pair) - 1 for pair in speeds)
                mean = sum(map(sum, speeds)) / (2 * ROUNDS)
                wall = sum(run["wall_seconds"] / run["seconds"] for pair in pairs for run in pair) / (2 * ROUNDS)
                print(f"{title:22}{jobs:6}{worst:18.1%}{mean:10.0f}{wall:12.2f}", flush=True)
                is_fair &= worst < TOLERANCE

        print(f"\n{'one run on all cores':22}{'flagged':>10}{'overran unflagged':>19}")
        wide = ["planted", "--read", 'synthetic="planted(rows=400, columns=20000)"', "--method", "bi_sg", *saving]
        for title, busy, suspension in conditions:
            runs = [race(wide, busy, suspension)[0] for _ in range(ROUNDS)]
            trusted = [run for run in runs if not run["time_in_doubt"]]
            # A stop between two steps is on no clock and needs no flag. One that is on it outlasts the budget.
            missed = sum(run["seconds"] > (1 + TOLERANCE) * SECONDS for run in trusted)
            print(f"{title:22}{ROUNDS - len(trusted):5} of {ROUNDS}{missed:19}", flush=True)
            is_fair &= missed == 0
    raise SystemExit(0 if is_fair else "two runs of one method differ by 10% or more, or a stop was not flagged")


if __name__ == "__main__":
    main()
