"""Times a Bi-SG step in bisg and in NumPy or SciPy, one thread each, and checks that both reach the same point."""

import os

# BLAS reads these as it loads.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import cast

import harness
import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, sparse

Vector = NDArray[np.float64]
Gradient = Callable[[Vector], Vector]

ALPHA = 0.85
METHOD = f"bi_sg(alpha={ALPHA})"
ROUNDS = 11
SECONDS = 2
IMAGE_SIDE = 512
SIGMA = 2
MOST_IMAGE_MB = 300


def bi_sg(gradient: Gradient, columns: int, lipschitz: float, steps: int) -> Vector:
    """Version II with c = 1, for ω = ‖x‖₁ + 0.05 ‖x‖²."""
    x = y = np.zeros(columns)
    for k in range(steps):
        y = x - gradient(x) / lipschitz
        eta = (k + 1) ** -ALPHA
        x = (y - y.clip(-eta, eta)) / (1 + 0.1 * eta)
    return y


def least_squares(path: Path, with_gram: bool) -> Gradient:
    table = np.loadtxt(path, delimiter=",")
    scale = np.sqrt(len(table))
    matrix, target = table[:, 1:] / scale, table[:, 0] / scale
    gram, pull = matrix.T @ matrix, matrix.T @ target
    return (lambda x: gram @ x - pull) if with_gram else (lambda x: matrix.T @ (matrix @ x - target))


def logistic(path: Path, columns: int) -> Gradient:
    rows = [line.split() for line in path.read_text().splitlines()]
    labels = np.array([float(row[0]) for row in rows])
    signs = np.where(labels == labels.max(), 1.0, -1.0)
    entries = np.array([(place, *entry.split(":")) for place, row in enumerate(rows) for entry in row[1:]], dtype=float)
    places, indices = entries[:, 0].astype(np.int32), entries[:, 1].astype(np.int32) - 1
    margins: Vector = signs[places] * entries[:, 2]
    forward = sparse.csr_array((margins, (places, indices)), shape=(len(rows), columns))
    backward = sparse.csr_array((margins / -len(rows), (indices, places)), shape=(columns, len(rows)))
    return lambda x: backward @ (1 / (1 + np.exp(cast(Vector, forward @ x))))


def deblurring(path: Path) -> Gradient:
    """By FFT or by separable convolution, whichever is faster here. A blur that wraps is the FFT's best case."""
    shape = (IMAGE_SIDE, IMAGE_SIDE)
    image = np.load(path).reshape(shape)

    def blur(x: Vector) -> Vector:
        return cast(Vector, ndimage.gaussian_filter(x, SIGMA, mode="wrap"))

    impulse = np.zeros(shape)
    impulse[0, 0] = 1
    target, response = blur(image), np.real(fft.rfft2(blur(impulse))) ** 2 / image.size
    pull = blur(target).ravel() / image.size

    def by_fft(x: Vector) -> Vector:
        return cast(Vector, fft.irfft2(response * fft.rfft2(x.reshape(shape)), shape).ravel() - pull)

    def by_convolution(x: Vector) -> Vector:
        return cast(Vector, blur(blur(x.reshape(shape)) - target).ravel() / image.size)

    return min(by_fft, by_convolution, key=lambda gradient: timeit.timeit(lambda: gradient(pull), number=20))


def compare_deblurring(folder: Path) -> bool:
    image = ["--image", "camera", "--image-size", IMAGE_SIDE]
    # One whole step on the identity gives back the image.
    (folder / "one.toml").write_text(f"lipschitz = {1 / IMAGE_SIDE**2}")
    copy = harness.race(folder, folder / "one.toml", *image, "--method", "proximal_gradient", "--iterations", 1)
    np.save(folder / "image.npy", copy.report["runs"][0]["x"])
    problem = [*image, "--operator", f"blur({SIGMA}, edges=wrap)"]
    title = f"blur {IMAGE_SIDE} x {IMAGE_SIDE}, SciPy"
    is_fast = compare(folder, title, problem, lambda _: deblurring(folder / "image.npy"), 2, checked_steps=100)
    whole = harness.bisg("run", *problem, "--method", METHOD, "--session", folder / "whole.bisg", "--json")
    print(f"With its reference, that run peaks at {whole.peak_bytes / 1e6:.0f} MB; {MOST_IMAGE_MB} are allowed.")
    return is_fast and whole.peak_bytes < 1e6 * MOST_IMAGE_MB


def compare(
    folder: Path,
    name: str,
    problem: list[object],
    load: Callable[[int], Gradient],
    required: int,
    checked_steps: int = 2000,
) -> bool:
    def ours(*budget: object) -> harness.Outcome:
        return harness.race(folder, *problem, "--method", METHOD, "--jobs", 1, *budget)

    checked = ours("--iterations", checked_steps).report
    columns, lipschitz = checked["problem"]["columns"], checked["problem"]["lipschitz"]
    gradient = load(columns)
    point = bi_sg(gradient, columns, lipschitz, checked_steps)
    apart = np.linalg.norm(point - checked["runs"][0]["x"]) / np.linalg.norm(point)
    own, their, stepping = [], [], []
    for _ in range(ROUNDS):
        began, steps = time.perf_counter(), 0
        while time.perf_counter() - began < SECONDS:
            bi_sg(gradient, columns, lipschitz, checked_steps)
            steps += checked_steps
        their.append((time.perf_counter() - began) / steps)
        # The wall clock, unlike a run's own, also counts sampling and saving. Only the set-up is taken off.
        timed = ours("--seconds", SECONDS, "--iterations", 10**15)
        run = timed.report["runs"][0]
        own.append((timed.seconds - timed.report["problem"]["setup_seconds"]) / run["iterations"])
        stepping.append(run["seconds"] / run["iterations"])
    # The machine's speed drifts, so each round is compared with its own neighbour.
    low, ratio, high = np.percentile(np.divide(their, own), [25, 50, 75])
    times = f"{1e6 * np.median(their):9.1f}{1e6 * np.median(own):9.2f}"
    ratios = f"{ratio:8.1f}{f'{low:.1f}-{high:.1f}':>14}{required:9}{np.median(np.divide(their, stepping)):13.2f}"
    print(f"{name:38}{times}{ratios}{apart:9.0e}", flush=True)
    return bool(ratio >= required and apart < 1e-9)


def main() -> None:
    parser = harness.arguments(__doc__)
    parser.add_argument("--text", type=Path, help="an experiment file with a sparse logistic loss [default: synthetic]")
    given = parser.parse_args()
    harness.build()
    if hasattr(os, "sched_setaffinity"):
        # Cores differ in what else they serve, so both sides get the same one, and bisg's saving shares it.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    ratios = f"{'ratio':>8}{'quartiles':>14}{'required':>9}{'steps alone':>13}"
    print(f"{'problem and baseline':38}{'base µs':>9}{'bisg µs':>9}{ratios}{'apart':>9}")
    with tempfile.TemporaryDirectory() as name:
        folder, results = Path(name), []

        def songs(rows: int, with_gram: bool, required: int) -> bool:
            problem = harness.songs_problem(harness.songs_file(folder, given.songs, rows))
            harness.bisg("data", "export", *problem, "--out", folder / "a.csv")
            title = f"songs {rows} x 181, NumPy" + (" with Gram" if with_gram else "")
            return compare(folder, title, problem, lambda _: least_squares(folder / "a.csv", with_gram), required)

        results += [songs(1000, False, 20), songs(1000, True, 4), songs(10_000, False, 200)]
        text = [given.text or harness.sparse_file(folder, 4000, 5000, 16_000), "--inner", "logistic"]
        harness.bisg("data", "export", *text, "--out", folder / "a.svm")
        results.append(compare(folder, "text, SciPy CSR", text, lambda n: logistic(folder / "a.svm", n), 4))
        results.append(compare_deblurring(folder))
    raise SystemExit(0 if all(results) else "a ratio falls short, or the points differ")


if __name__ == "__main__":
    main()
