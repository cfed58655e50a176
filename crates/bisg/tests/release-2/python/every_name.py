"""Uses every public name of release 2's `bisg` package. Each function writes in the current folder.

`names.txt` lists those names, and `in_terminal` needs a terminal in which somebody presses q twice.
"""

import itertools
import math
import pathlib
import pickle
import warnings
from typing import Literal

import bisg
import numpy as np
import pandas as pd
import scipy.sparse

# The solution of least norm is (1, 2, 1).
A: bisg.Matrix = np.array([[1.0, 2.0, 0.0], [0.0, 0.0, 3.0]])
B: bisg.Vector = np.array([5.0, 3.0])
LEAST = [1, 2, 1]


def near(found, exact, tolerance=1e-6):
    np.testing.assert_allclose(found, exact, rtol=0, atol=tolerance)


def refused(kind, call):
    try:
        call()
    except bisg.Error as error:
        assert type(error) is kind, repr(error)
    else:
        raise AssertionError(f"there was no {kind.__name__}")


def plain():
    return bisg.Problem(A, B, outer="squared_l2")


def fading(p: bisg.Oracles, power=0.5) -> bisg.Steps:
    x = p.start
    for k in itertools.count(1):
        x = p.joint_step(x, p.joint_step_size(1), k**-power)
        yield x, {"weight": k**-power}


def problems():
    assert bisg.__version__[0].isdigit()
    problem = bisg.Problem(
        A=A,
        b=B,
        inner="least_squares",
        outer="squared_l2",
        steps=[],
        names=["a", "b", "c"],
        datasets={"tie": ([[1, -1, 0]], [2]), "zero": np.eye(3)},
        shape=3,
        start=[1, 0, 0],
        seed=4,
        lipschitz=10,
        reference={"seconds": 60},
        plugins=[],
        cores=1,
        step_timeout=120,
    )
    assert (problem.inner, problem.outer) == ("least_squares", "squared_l2") and "Problem" in repr(problem)
    answer: bisg.Answer = pickle.loads(pickle.dumps(problem)).solve(seconds=60, progress=False)
    assert (answer.status, answer.nonzeros, answer.names, answer.test_error) == ("certified", 3, ["a", "b", "c"], None)
    near([answer.phi, answer.omega, *answer.x, answer.coefficients["b"]], [0, 6, *LEAST, 2])
    assert answer.notes and isinstance(answer.warnings, list) and answer.phi_is_exact and answer.seconds >= 0
    assert (answer.rank, answer.dimension, answer.separable_rows) == (2, 1, None) and answer.residuals
    near(problem.replace(outer='on("tie", least_squares)').solve().x, [3, 1, 1])
    near(problem.replace(outer=bisg.term("weighted_l1", weights=np.array([1, 9, 1]))).solve().x, [5, 0, 1])
    near(plain().replace(data=bisg.Data(scipy.sparse.csr_array(A), 2 * B)).solve().x, [2, 4, 2])
    near(bisg.Problem(shape=(1, 2), inner="simplex", outer="squared_l2", start="normal(scale=1)").solve().x, 0.5)

    picture = bisg.Image(image=np.eye(4), operator="identity", noise=0, size=4)
    near(bisg.Problem(picture, outer="squared_l2").solve().x, np.eye(4).ravel())


def models():
    # The rows follow y = 2a + 1.
    pathlib.Path("line.csv").write_text("a;y\n1;3\n2;5\n4;9\n?;0\n")
    steps = ["drop_missing", "standardize", "intercept"]
    data = bisg.Data(A="line.csv", b="y", steps=steps, names=None, separator=";", missing=["?"])
    more = bisg.Data(pd.DataFrame({"a": [3.0], "y": [7.0]}), "y", like="data")
    problem = bisg.Problem(data, outer='on("more", least_squares) + squared_l2', datasets={"more": more})
    race = problem.race("fista", iterations=500)
    rows = pd.DataFrame({"a": [10.0], "y": [24.0]})
    for point in [problem.solve(), race.runs[0]]:
        near([*point.predict(rows=rows, what="prediction"), point.error(rows=rows)], [21, 3])
        near(list(point.own_coefficients.values()), [2, 1])
        assert list(point.coefficients) == point.names
    near(race.predict(rows=rows, run=0, what="prediction"), race.predict(rows))

    pathlib.Path("votes.csv").write_text("a,y\n-2,no\n-1,yes\n-1,no\n1,no\n1,yes\n2,yes\n")
    votes = bisg.load(source="votes.csv", b="y", steps=["two_classes"], inner="logistic").solve()
    assert list(votes.predict([[-3], [3]], "label")) == ["no", "yes"]
    near(votes.predict([[0]], "probability"), 0.5)


def races():
    from matplotlib import pyplot

    own = bisg.Method(function=fading, name="own", needs=["joint_prox"], citation="Nobody", grid={"power": [0.5, 1]})
    assert (own.function, own.name, own.detail, own.help) == (fading, "own", "Nobody", "")
    assert (own.grid, own.needs, own.kind, own.key) == ("power=[0.5, 1]", 1 << 12, None, (True, "own"))
    assert len(own.parameters) == 1
    call = own(power=0.75)
    assert call == bisg.MethodCall(method=call.method, formula=call.formula) and call.formula == "own(power=0.75)"
    rivals: list[bisg.Rival] = ["bi_sg", call, fading]
    race: bisg.Race = plain().race(
        methods=rivals, iterations=16, seconds=1e3, repeats=2, session="a.bisg", overwrite=True, progress=False
    )
    assert race.path == pathlib.Path("a.bisg").absolute() and len(race.report["runs"]) == 6 and "own" in str(race)
    assert race.skipped == {} and race.warnings == race.report["warnings"]
    near(race.answer.x, LEAST)

    run: bisg.Run = race.runs[1]
    assert (run.method, run.label, run.params, run.seed) == ("own", "own(power=0.75)", {"power": 0.75}, 0)
    assert (run.stop, run.message, run.iterations, run.python) == ("iterations", None, 16, "method")
    assert (run.calls["gradients"], run.nonzeros, run.test_error, run.measures["weight"]) == (16, 3, None, 0.125)
    assert run.seconds >= 0 and run.wall_seconds >= 0 and run.time_in_doubt in (False, True) and run.notes is not None
    near([run.inner_gap, run.outer_gap, run.omega], [run.phi, run.omega - 6, run.x @ run.x])
    near(run.distance, np.linalg.norm(run.x - LEAST) / math.sqrt(6))
    assert run.clock in ("cpu", "wall") and run.cores == 1 and run.plugin and not (run.imported or run.trace)
    assert not (run.reconstruction or run.correction or run.guaranteed) and race.runs[0].proven_rates
    assert run.fitted_rates == race.report["runs"][1]["fitted_rates"]

    assert all(run.phi in list(race.samples(kind=kind)["phi"]) for kind in (None, "pandas", "polars", "dict"))
    race.export(path="a.svg", charts="distance:iterations", profile=0.5, of="distance", theory=True, width="20cm")
    _, axes = pyplot.subplots()
    drawn = race.plot(charts=["omega:iterations"], ax=axes, profile=None, of="inner_gap", theory=False, y_labels="y")
    assert drawn == [axes] and axes.get_ylabel() == "y" and pathlib.Path("a.svg").is_file()
    pyplot.close("all")
    race.save(path="b.bisg", overwrite=True)

    saved = bisg.open(session="b.bisg", problem=plain(), plugins=[own, bisg.Method(fading)])
    assert saved.resume(iterations=20, seconds=1e3, data=None, progress=False).runs[1].iterations == 20
    assert saved.verify(progress=False) is None
    both = saved.with_trace(name="theirs", trace={"iteration": [0, 1], "x": [[0, 0, 0], LEAST]}, seed=1)
    near([one.distance for one in both.runs if one.label == "theirs"], [0])
    assert plain().race("fista", iterations=1e5, inner_gap=1e-3, outer_gap=0.1, distance=0.1).runs[0].stop == "target"


def methods():
    @bisg.method(name="curious", needs=["bounded_set"], citation="Nobody", grid={"size": [1, 2]})
    def ask_everything(
        p,
        size: int = bisg.param(default=1, help="The rows of a batch.", at_least=1, at_most=2),
        step=bisg.param(lambda p: 1 / p.L, rule="1/L", above=0, below=1),
        side=bisg.param("left", choices=["left", "right"]),
        word: Literal["yes", "no"] = "yes",
        flag=False,
    ):
        p.require(need="linear_minimizer")
        assert p.has(need="smooth_outer") and not p.has("no_constraints") and p.split_rows(wanted=2) == 2
        p.note(note="It chose nothing.")
        p.warn(warning="It proves nothing.")
        p.rates(inner=0.5, outer=None)
        assert (p.n, p.phi_rows, size, side, word, flag) == (3, 2, 2, "left", "yes", False)
        near([p.L, step, p.sigma_lipschitz, p.strong_convexity, p.omega_lower_bound], [10, 0.1, 2, 2, 0])
        assert p.diameter > 17 and p.phi_value_lipschitz > 0 and 0 < p.joint_step_size(weight=1) <= 0.1

        def steps(x):
            slope = A.T @ (A @ x - B) / 2
            near([p.f(x=x), p.phi(x=x), p.omega(x=x), p.joint_value(x=x, weight=0)], [1, 1, 3, 1])
            near([p.grad_f(x=x), p.phi_slope(x=x), p.joint_gradient(x=x, weight=0)], [slope] * 3)
            near(p.part_slope(part=0, x=x) + p.part_slope(1, x), slope)
            near(p.batch_phi_slope(size=size, number=0, x=x), slope)
            near([p.grad_sigma(x=x), p.omega_slope(x=x), p.batch_omega_slope(size=1, number=0, x=x)], [2 * x] * 3)
            near([p.prox_g(x=9 * x, step=1), p.project(x=9 * x), p.linear_minimizer(direction=-x)], [5 * x] * 3)
            near([p.prox_psi(x=x, step=1), 3 * p.prox_omega(x=x, step=1), p.joint_prox(x=x, step=1, weight=0)], [x] * 3)
            near([p.prox_gradient(x=x, step=step), p.joint_step(x=x, step=step, weight=0)], [x - step * slope] * 2)
            assert 0 <= p.uniform() < 1 and math.isfinite(p.normal()) and p.below(bound=3) in range(3)
            p.converged(reason="It has asked everything.")
            yield x

        return steps(p.start)

    problem = plain().replace(inner="least_squares + box(-5, 5)", start=1, lipschitz=10)
    (run,) = problem.race(ask_everything(size=2), iterations=5).runs
    assert (run.stop, run.iterations) == ("converged", 1), run.message

    @bisg.method
    def giving_up(p):
        yield p.start
        raise bisg.RunError("it cannot go on")

    assert [one.stop for one in plain().race([giving_up, "bi_sg"], iterations=3).runs] == ["failed", "iterations"]


def oracles():
    @bisg.oracle(name="weighted_square")
    class Weighted:
        formula = "Σ wᵢxᵢ²"
        lower_bound = 0.0
        coercive = separable = sign_invariant = True
        tolerance, warm_length = 1e-9, 1

        def __init__(self, columns, weights=bisg.param(1.0, per_column=True), extra=bisg.param(0.0, list=True)):
            assert len(weights) == columns and len(extra) == 1
            self.weights = weights
            self.gradient_lipschitz, self.strong_convexity = 2 * weights.max(), 2 * weights.min()
            self.quasi_lipschitz = (0, self.gradient_lipschitz)

        def value(self, x):
            return self.weights @ x**2

        def gradient(self, x):
            return 2 * self.weights * x

        def prox(self, x, step):
            return x / (1 + 2 * step * self.weights)

        def prox_from(self, x, step, warm):
            return self.prox(x, step)

    @bisg.oracle
    class OwnLength:
        lipschitz, structure = 1.0, ("l2", [0.0])

        def value(self, x):
            return np.linalg.norm(x)

        def subgradient(self, x):
            return x / (self.value(x) or 1)

        def level_projection(self, x, level):
            return x * min(1, level / (self.value(x) or 1))

    @bisg.oracle
    class OwnSquares:
        of_predictions = True

        def __init__(self, A, b):
            self.A, self.b, self.gradient_lipschitz = A, b, (A**2).sum()

        def value(self, x):
            return ((self.A @ x - self.b) ** 2).sum() / 2

        def gradient(self, x):
            return self.A.T @ (self.A @ x - self.b)

        def part(self, start, end):
            return OwnSquares(self.A[start:end], self.b[start:end])

        def batch_slope(self, rows, x):
            return OwnSquares(self.A[rows], self.b[rows]).gradient(x)

    @bisg.oracle
    class OwnCube:
        diameter = 10 * math.sqrt(3)

        def project(self, x):
            return np.clip(x, -5, 5)

        def linear_minimizer(self, direction):
            return np.where(direction > 0, -5.0, 5.0)

    @bisg.oracle
    class OwnDouble:
        norm = 2.0

        def __init__(self, shape, seed):
            self.rows = shape[0] * shape[1]

        def apply(self, x):
            return 2 * x

        def adjoint(self, y):
            return 2 * y

        def normal(self, x):
            return 4 * x

    def ends(problem, methods, known):
        runs = problem.replace(reference=known).race(methods, iterations=300).runs
        assert all(run.stop == "iterations" and run.python == "oracle" for run in runs), [one.message for one in runs]
        return runs[0].x

    known = {"phi": 0, "omega": 6, "x": LEAST}
    near(ends(plain().replace(outer=bisg.term(Weighted, weights=[1, 1, 1])), "fbi_pg", known), LEAST, 0.1)
    near(plain().replace(outer=OwnLength).solve().x, LEAST)
    near(ends(plain().replace(inner="own_squares + own_cube"), ["fista", "ir_ig", "ir_scg"], known), LEAST, 1e-3)
    near(ends(bisg.Problem(bisg.Image(np.eye(2), "own_double")), "fista", {"phi": 0}), [1, 0, 0, 1])


def faults():
    race = plain().race("bi_sg", iterations=1)
    refused(bisg.DataError, lambda: bisg.Problem(A, [1]))
    refused(bisg.ObjectiveError, lambda: plain().replace(outer="unheard_of"))
    refused(bisg.MethodError, lambda: plain().race("unheard_of"))
    refused(bisg.NotApplicableError, lambda: plain().race("cg_bio", iterations=1))
    refused(bisg.SettingError, lambda: plain().race(seconds=-1))
    refused(bisg.PluginError, lambda: plain().replace(plugins=["absent.so"]))
    refused(bisg.NoAnswerError, lambda: plain().replace(reference={"phi": 0}).solve().coefficients)
    refused(bisg.SessionError, lambda: bisg.open("absent.bisg"))
    refused(bisg.TraceError, lambda: race.with_trace("theirs", {"iteration": [0]}))
    refused(bisg.OutputError, lambda: race.export("a.unheard_of"))
    for kind in (bisg.DataError, bisg.ObjectiveError, bisg.MethodError, bisg.SettingError, bisg.TraceError):
        assert issubclass(kind, ValueError)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        race.with_trace("theirs", {"iteration": [0, 1], "phi": [1, -1], "omega": [0, 1]}).save("odd.bisg")
        bisg.open("odd.bisg")
    assert bisg.BisgWarning in [warning.category for warning in caught] and issubclass(bisg.BisgWarning, UserWarning)


def in_terminal():
    race = plain().race("bi_sg", iterations=5, live=True)
    print(f"It took {race.runs[0].iterations} steps.", flush=True)
    input()
    race.show()
