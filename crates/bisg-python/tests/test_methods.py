import itertools
import sys
import threading
from typing import Literal

import bisg
import numpy as np
import pytest
from support import PATIENCE, mine


@pytest.mark.parametrize("inner", ["least_squares", "least_squares + l1_ball(1)", "huber + box(-0.1, 0.1)"])
def test_bi_sg_in_python_equals_the_built_in_one(system, inner):
    race = bisg.Problem(*system, inner=inner).race([mine(alpha=0.7), "bi_sg(alpha=0.7)"], iterations=2000)
    own, built_in = race.runs
    assert np.abs(own.x - built_in.x).max() < 1e-10
    assert own.calls == built_in.calls and race.warnings == race.answer.warnings
    assert (own.python, built_in.python) == ("method", None)
    assert [("(Python)" in line) for line in str(race).splitlines() if " iterations " in line] == [True, False]


def test_each_oracle_gives_what_its_formula_says(system):
    A, b = system
    x, seen = np.linspace(-2, 2, 20), {}
    gradient = A.T @ (A @ x - b) / 12

    def soft(v, t):
        return np.sign(v) * np.maximum(np.abs(v) - t, 0)

    def joint(v, step, weight):
        return (soft(v, step * weight) / (1 + step * weight)).clip(-1, 1)

    f = np.mean((A @ x - b) ** 2) / 2
    expected = {
        "f": ((x,), f),
        "phi": ((x,), np.inf),
        "omega": ((x,), np.abs(x).sum() + x @ x / 2),
        "joint_value": ((x, 2), f),
        "grad_f": ((x,), gradient),
        "grad_sigma": ((x,), x),
        "phi_slope": ((x,), gradient),
        "omega_slope": ((x,), np.sign(x) + x),
        "part_slope": ((1, x), A[6:].T @ (A[6:] @ x - b[6:]) / 12),
        "joint_gradient": ((x, 2), gradient),
        "prox_g": ((x, 0.5), x.clip(-1, 1)),
        "prox_psi": ((x, 0.5), soft(x, 0.5)),
        "prox_omega": ((x, 0.5), soft(x, 0.5) / 1.5),
        "project": ((x,), x.clip(-1, 1)),
        "linear_minimizer": ((x,), -np.sign(x)),
        "prox_gradient": ((x, 0.1), (x - 0.1 * gradient).clip(-1, 1)),
        "joint_prox": ((x, 0.1, 2), joint(x, 0.1, 2)),
        "joint_step": ((x, 0.1, 2), joint(x - 0.1 * gradient, 0.1, 2)),
        "batch_phi_slope": ((12, 0, x), gradient),
        "batch_omega_slope": ((1, 0, x), np.sign(x) + x),
    }
    constants = {"n": 20, "sigma_lipschitz": 1, "strong_convexity": 1, "diameter": 2 * 20**0.5, "phi_rows": 12}
    constants |= {"omega_lower_bound": 0, "phi_value_lipschitz": np.inf}

    @bisg.method(needs=["joint_prox"])
    def asks_all(p):
        p.split_rows(2)
        seen.update({name: getattr(p, name)(*arguments) for name, (arguments, _) in expected.items()})
        seen.update({name: getattr(p, name) for name in [*constants, "L"]})
        yield p.start

    bisg.Problem(A, b, inner="least_squares + box(-1, 1)", outer="l1 + 0.5*squared_l2").race(asks_all, iterations=1)
    for name, (_, value) in expected.items():
        assert seen[name] == pytest.approx(value), name
    assert {name: seen[name] for name in constants} == pytest.approx(constants)
    assert 1 <= seen["L"] / (np.linalg.norm(A, 2) ** 2 / 12) < 1.02


def test_keywords_are_parameters_of_their_kinds(problem):
    seen = []
    step = bisg.param(lambda p: p.n / 10, above=0)

    @bisg.method
    def typed(p, c=1, T: int = 3, lambda_=None, restart=False, rule: Literal["a", "b"] = "a", *, t0=step):
        seen.append((c, T, lambda_, restart, rule, t0))
        yield p.start

    race = problem.race([typed, typed(c=0.5, T=4, lambda_=2, restart=True, rule="b", t0=7)], iterations=1)
    assert repr(seen) == "[(1, 3, None, False, 'a', 2.0), (0.5, 4, 2.0, True, 'b', 7.0)]"
    assert race.runs[0].params == {"c": 1, "t": 3, "restart": False, "rule": "a", "t0": 2}
    assert race.verify() is None
    for wrong, words in ({"T": 1.5}, "whole number"), ({"t0": 0}, "t0"), ({"rule": "c"}, "rule"), ({"tee": 1}, "tee"):
        with pytest.raises(bisg.MethodError, match=words):
            problem.race(typed(**wrong))


@pytest.mark.parametrize(
    ("function", "keywords", "words"),
    [
        (lambda p: None, {}, "no name"),
        (lambda p: None, {"name": "bi_sg"}, "taken by bisg"),
        (lambda: None, {"name": "m"}, "must take the problem's oracles"),
        (lambda p, rule="a": None, {"name": "m"}, "list the words"),
        (lambda p, sizes=(1, 2): None, {"name": "m"}, "is a tuple"),
        (lambda p, α=1: None, {"name": "m"}, "cannot be written in a formula"),
        (lambda p: None, {"name": "m", "needs": ["prox"]}, "no need 'prox'"),
    ],
)
def test_a_wrong_definition_is_refused_at_once(function, keywords, words):
    with pytest.raises(bisg.PluginError, match=words):
        bisg.method(function, **keywords)


def test_needs_follow_from_the_calls_and_refuse_as_a_built_in_method_does(problem):
    kinked = problem.replace(outer="l1 + of_residuals(l1)")
    with pytest.raises(bisg.NotApplicableError, match="mine does not apply: it needs a prox of ω, but"):
        kinked.race(mine, iterations=1)

    def adaptive(p):
        yield p.prox_omega(p.start, 1) if p.has("outer_prox") else p.omega_slope(p.start)

    def demanding(p):
        p.require("bounded_set")
        return iter([])

    assert kinked.race(adaptive, iterations=1).runs[0].stop == "iterations"
    with pytest.raises(bisg.NotApplicableError, match="it needs a bounded constraint set"):
        kinked.race(demanding, iterations=1)


def test_a_set_up_leaves_notes_and_rates_and_its_calls_are_not_counted(problem):
    def planned(p):
        p.note("a note")
        p.rates(1, None)
        x = p.grad_f(p.start)
        return ((x, {"k": k}) for k in itertools.count())

    (run,) = problem.race(planned, iterations=5).runs
    assert (run.notes, run.proven_rates) == (["a note"], {"inner": 1, "outer": None})
    assert (run.calls["gradients"], run.measures["k"]) == (0, 4)


def test_a_generator_that_ends_counts_only_its_yields(problem):
    def finite(p):
        for k in range(3):
            yield p.start + k
        return "three are enough"

    def satisfied(p):
        p.converged("it is")
        yield p.start + 1

    race = problem.race([finite, satisfied], iterations=10)
    endings = [(run.stop, run.message, run.iterations, run.x[0]) for run in race.runs]
    assert endings == [("converged", "three are enough", 3, 2), ("converged", "it is", 1, 1)]
    assert race.verify() is None


def swallowed(p):
    try:
        p.prox_g(p.start, -1)
    except bisg.RunError:
        return p.start


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda p: 1 / 0, "ZeroDivisionError: division by zero (test_methods.py, line"),
        (lambda p: sys.exit(3), "SystemExit: 3"),
        (lambda p: None, "it yielded None"),
        (lambda p: 1.0, "a single number in place of a vector of shape (20,)"),
        (lambda p: p.start[:, None], "shape (20, 1)"),
        (lambda p: p.start + 1j, "complex numbers"),
        (lambda p: "x", "text"),
        (lambda p: p.start * np.nan, "entry 0 of its point is NaN"),
        (lambda p: (p.start, {"a": "b"}), "no number"),
        (lambda p: (p.start, {"A b": 1}), "lower-case letters"),
        (lambda p: p.grad_f(p.start[1:]), "it gave an oracle an array of shape (19,)"),
        (lambda p: p.grad_f(p.start * np.nan), "it gave grad_f a point whose entry 0 is NaN"),
        (lambda p: (p.start, 1.0), "must be a dict"),
        (lambda p: p.prox_g(1.0, p.start), "check their order"),
        (lambda p: p.note("late"), "plain function"),
        (swallowed, "the step is -1"),
    ],
)
def test_a_slip_fails_that_run_alone(problem, slip, words, capsys):
    def faulty(p):
        yield p.start
        yield slip(p)

    race = problem.race([faulty, mine, "bi_sg"], iterations=50)
    assert [run.stop for run in race.runs] == ["failed", "iterations", "iterations"]
    assert race.runs[0].message.startswith("at k = 1: ") and words in race.runs[0].message
    assert words in capsys.readouterr().err
    assert race.runs[2].x.tolist() == problem.race("bi_sg", iterations=50).runs[0].x.tolist()


def test_a_traceback_is_kept_in_the_session_and_cannot_steer_a_terminal(problem):
    def helper():
        raise ValueError("\x1b[2Jcleared")

    def faulty(p):
        yield helper()

    problem.race(faulty, session="race.bisg")
    text = str(bisg.open("race.bisg"))
    assert "in faulty\n      yield helper()" in text and "in helper\n" in text
    assert "\x1b" not in text and "_method.py" not in text


def test_changing_the_arrays_it_was_given_harms_no_other_run(problem):
    def vandal(p):
        while True:
            start, slope = p.start, p.grad_f(p.start)
            yield start
            start[:], slope[:] = np.nan, np.nan

    runs = problem.race([vandal, mine, "bi_sg"], iterations=300).runs
    assert not runs[0].x.any()
    assert [run.x.tolist() for run in runs[1:]] == [
        run.x.tolist() for run in problem.race([mine, "bi_sg"], iterations=300).runs
    ]


def test_one_run_cannot_use_the_oracles_of_another(problem):
    handles = []

    def greedy(p):
        handles.append(p)
        yield handles[0].grad_f(p.start)

    assert [run.stop for run in problem.race([greedy, greedy], iterations=1).runs] == ["iterations", "failed"]
    with pytest.raises(bisg.RunError, match="only in that run's own steps"):
        handles[0].grad_f(np.zeros(20))


def test_a_step_that_hangs_is_interrupted_and_the_others_go_on(problem):
    ended = threading.Event()

    def endless(p):
        try:
            while True:
                pass
        finally:
            ended.set()
        yield p.start

    runs = problem.replace(step_timeout=1).race([endless, mine], iterations=10).runs
    assert "did not return in 1 s" in runs[0].message and runs[1].stop == "iterations"
    assert ended.wait(PATIENCE)


def test_a_generator_keeps_its_numpy_settings_from_step_to_step(problem):
    def strict(p):
        with np.errstate(divide="raise"):
            for k in range(3000, -1, -1):
                yield p.start + np.float64(1) / k

    (run,) = problem.race(strict, iterations=4000).runs
    assert run.message.startswith("at k = 3000: FloatingPointError")


def test_random_numbers_follow_the_seed(problem):
    def noisy(p):
        random = np.random.default_rng(p.below(2**32))
        while True:
            yield random.normal(size=p.n) + p.uniform() + p.normal()

    first, second = (problem.race(noisy, iterations=5, repeats=2).runs for _ in range(2))
    assert first[0].x.tolist() == second[0].x.tolist() != second[1].x.tolist()


def test_a_resume_repeats_the_steps_and_checks_them(problem):
    drift = [0.0]

    @bisg.method
    def drifting(p):
        for x in mine.function(p):
            yield x + drift[0]

    problem.race(drifting, iterations=100, session="race.bisg")
    drift[0] = 1e-9
    (run,) = bisg.open("race.bisg", problem).resume(iterations=200).runs
    assert (run.stop, run.iterations) == ("cancelled", 100)
    assert "no longer gives its recorded values at step 100" in run.message
    drift[0] = 0.0
    (run,) = bisg.open("race.bisg", problem).resume(iterations=200).runs
    (unbroken,) = problem.race(drifting, iterations=200).runs
    assert (run.x.tolist(), run.calls, run.python) == (unbroken.x.tolist(), unbroken.calls, "method")


def test_numpy_has_one_thread_in_a_step(problem):
    import threadpoolctl

    def threads():
        return [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

    def counting(p):
        yield p.start + max(threads())

    before = threads()
    assert problem.race(counting, iterations=1).runs[0].x[0] == 1
    assert threads() == before
