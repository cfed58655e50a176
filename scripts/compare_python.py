"""Times the Python package against the command line and against plain NumPy, and counts its copies of A.

It measures the installed package, so run `pip install .` first.
"""

# It keeps BLAS to one thread, which must be settled before NumPy loads.
import compare_numpy

# isort: split
import itertools
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bisg
import harness
import numpy as np

ROUNDS = 21
BUILT_IN_STEPS = 400_000
PYTHON_STEPS = 20_000
MOST_OVERHEAD = 1.05
# One copy, and room for the blocks that it is made in.
MOST_COPIES = 1.25

MATRICES = {
    "doubles by rows": "A = random.random((rows, columns))",
    "doubles by columns": "A = random.random((columns, rows)).T",
    "singles": "A = random.random((rows, columns), dtype='f4')",
    "pandas": "import pandas; A = pandas.DataFrame(random.random((columns, rows)).T, copy=False)",
    "polars": "import polars; A = polars.DataFrame({str(name): random.random(rows) for name in range(columns)})",
    "CSR": "from scipy import sparse; A = sparse.csr_array(random.random((rows, columns)))",
    "CSC": "from scipy import sparse; A = sparse.csc_array(random.random((rows, columns)))",
}
# Linux starts its record of the peak again when 5 is written to clear_refs. Pages of code are left out.
COUNT_COPIES = """
import bisg, numpy
random, rows, columns = numpy.random.default_rng(0), 200_000, 200
{make}
b = random.random(rows)
def kib(field):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(field))
open("/proc/self/clear_refs", "w").write("5")
before, code = kib("VmRSS"), kib("RssFile")
def peak():
    return kib("VmHWM") - before - (kib("RssFile") - code)
problem = bisg.Problem(A, b, inner="huber", reference={{"phi": 0}})
made = peak()
problem.race(["bi_sg", "fbi_pg"], iterations=2)
size = (12 if hasattr(A, "nnz") else 8) * rows * columns / 1024
print('{{"made": %f, "raced": %f}}' % (made / size, peak() / size))
"""


@bisg.method
def python_bi_sg(p: bisg.Oracles, alpha: float = compare_numpy.ALPHA) -> bisg.Steps:
    x = p.start
    for k in itertools.count(1):
        y = p.prox_g(x - p.grad_f(x) / p.L, 1 / p.L)
        x = p.prox_omega(y, k**-alpha)
        yield y


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def compare(title: str, ours: Callable[[], object], theirs: Callable[[], object], steps: int, most: float) -> bool:
    """By the wall clock of the whole call. The sides take turns at going first."""
    own: list[float] = []
    their: list[float] = []
    for turn in range(ROUNDS):
        for times, work in [(own, ours), (their, theirs)][:: 1 if turn % 2 else -1]:
            times.append(seconds(work) / steps)
    low, ratio, high = np.percentile(np.divide(own, their), [25, 50, 75])
    print(f"{title:46}{1e6 * np.median(own):8.2f}{1e6 * np.median(their):8.2f}{ratio:8.3f}  {low:.3f}-{high:.3f}")
    return bool(ratio <= most)


def compare_steps(folder: Path, songs: Path | None) -> list[bool]:
    path = harness.songs_file(folder, songs, 1000)
    flags, session = harness.songs_problem(path), folder / "python.bisg"
    problem = bisg.Problem(path, 0, steps=harness.SONGS_STEPS, reference={"phi": 0}, cores=1)

    def race(method: str | bisg.Method, steps: int) -> bisg.Run:
        return problem.race(method, iterations=steps, session=session, overwrite=True, progress=False).runs[0]

    def command() -> harness.Outcome:
        return harness.race(
            folder, *flags, "--method", compare_numpy.METHOD, "--jobs", 1, "--iterations", BUILT_IN_STEPS
        )

    harness.bisg("data", "export", *flags, "--out", folder / "a.csv")
    gradient, facts = compare_numpy.least_squares(folder / "a.csv", with_gram=False), command().report["problem"]

    def baseline() -> compare_numpy.Vector:
        return compare_numpy.bi_sg(gradient, facts["columns"], facts["lipschitz"], PYTHON_STEPS)

    own, built_in = (race(method, PYTHON_STEPS).x for method in (python_bi_sg, compare_numpy.METHOD))
    assert own is not None and built_in is not None
    apart = np.abs(own - built_in).max()
    print(
        f"Bi-SG in Python ends {apart:.0e} from the built-in one, and {np.abs(own - baseline()).max():.0e} from NumPy's."
    )
    print(f"{'µs for a step on songs':46}{'Python':>8}{'other':>8}{'ratio':>8}  quartiles")
    return [
        bool(apart < 1e-10),
        compare(
            "bi_sg from Python, against the command",
            lambda: race(compare_numpy.METHOD, BUILT_IN_STEPS),
            command,
            BUILT_IN_STEPS,
            MOST_OVERHEAD,
        ),
        compare(
            "Bi-SG in Python, against plain NumPy", lambda: race(python_bi_sg, PYTHON_STEPS), baseline, PYTHON_STEPS, 1
        ),
    ]


def count_copies(name: str) -> bool:
    copies = harness.measured([sys.executable, "-c", COUNT_COPIES.format(make=MATRICES[name])]).report
    print(f"{name:46}{copies['made']:8.2f}{copies['raced']:8.2f}")
    # A sparse loss lays the entries out again for its products, as it does those of a file.
    return bool(copies["made" if name in ("CSR", "CSC") else "raced"] <= MOST_COPIES)


def main() -> None:
    given = harness.arguments(__doc__).parse_args()
    harness.build()
    print(f"{'growth of the peak memory, in copies of A':46}{'made':>8}{'raced':>8}")
    results = [count_copies(name) for name in MATRICES]
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as name:
        results += compare_steps(Path(name), given.songs)
    raise SystemExit(0 if all(results) else "a figure falls short")


if __name__ == "__main__":
    main()
