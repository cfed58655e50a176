"""Measures loading against pandas and polars, the largest problems, two cores, and the size of a large sweep."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import harness

ALL_SONGS = 515_345
RIVALS = {
    "pandas.read_csv": ("pandas", "pandas.read_csv(sys.argv[1], header=None)"),
    "polars.read_csv and to_numpy": ("numpy, polars", "polars.read_csv(sys.argv[1], has_header=False).to_numpy()"),
}
TIMED = (
    "import sys, time, {}; began = time.perf_counter(); {};print('{{\"seconds\": %f}}' % (time.perf_counter() - began))"
)


def show(name: str, outcomes: list[harness.Outcome]) -> None:
    seconds, peak = median(one.seconds for one in outcomes), max(one.peak_bytes for one in outcomes)
    print(f"{name:52}{seconds:7.2f} s{peak / 1e6:7.0f} MB", flush=True)


def loading(folder: Path, source: Path | None) -> None:
    for rows in (ALL_SONGS // 10, ALL_SONGS):
        path = harness.songs_file(folder, source, rows)
        ten_rows = [path, "--target", 0, "--step", "head(10)", "--out", folder / "ten.csv"]
        ours: list[harness.Outcome] = []
        theirs: dict[str, list[harness.Outcome]] = {name: [] for name in RIVALS}
        for _ in range(7):
            ours.append(harness.bisg("data", "export", *ten_rows))
            for name, code in RIVALS.items():
                whole = harness.measured([sys.executable, "-c", TIMED.format(*code), str(path)])
                theirs[name].append(harness.Outcome(None, whole.report["seconds"], whole.peak_bytes))
        show(f"read {rows} songs ({path.stat().st_size / 1e6:.0f} MB)", ours)
        for name, outcomes in theirs.items():
            show(f"{name}, not counting imports", outcomes)
    one_step = [*harness.songs_problem(path), "--method", "bi_sg", "--iterations", 1]
    show("from that file to the first step on 181 columns", [harness.race(folder, *one_step) for _ in range(3)])


def sparse(folder: Path) -> None:
    for columns in (10**5, 10**6):
        path = harness.sparse_file(folder, columns // 2, columns, 10 * columns)
        outcome = harness.race(folder, path, "--inner", "logistic", "--method", "bi_sg", "--iterations", 100)
        show(f"100 steps, {columns} columns, {outcome.report['problem']['stored_entries']} entries", [outcome])


def cores(folder: Path, source: Path | None) -> None:
    def speed(jobs: int, problem: list[object]) -> float:
        outcome = harness.race(folder, *problem, "--jobs", jobs)
        return float(1 / (outcome.seconds - outcome.report["problem"]["setup_seconds"]))

    seven = f"bi_sg(alpha={[0.65 + step / 20 for step in range(7)]})"
    songs = [*harness.songs_problem(harness.songs_file(folder, source, 1000)), "--method", seven]
    lone: list[object] = ["planted", "--read", "synthetic=planted(rows=400, columns=20000)", "--method", "bi_sg"]
    for name, problem, steps in [("seven songs runs", songs, 200_000), ("a lone run on 400 x 20000", lone, 500)]:
        budget = [*problem, "--iterations", steps, "--seconds", 1000]
        gain = median(speed(2, budget) / speed(1, budget) for _ in range(5))
        print(f"{name}: two cores give {gain:.2f}x", flush=True)


def sweep(folder: Path) -> None:
    grid = f"bi_sg(alpha={[0.55 + step / 100 for step in range(40)]})"
    for repeats in (5, 25):
        words = ["planted", "--method", grid, "--repeats", repeats, "--iterations", 10_000]
        show(f"a sweep of {40 * repeats} runs", [harness.bisg("run", *words, "--session", folder / f"{repeats}.bisg")])


def main() -> None:
    given = harness.arguments(__doc__).parse_args()
    harness.build()
    with tempfile.TemporaryDirectory() as name:
        loading(Path(name), given.songs)
        sparse(Path(name))
        cores(Path(name), given.songs)
        sweep(Path(name))


if __name__ == "__main__":
    main()
