"""The plugin that `sessions/python.bisg` was made with. It uses no function whose rounding differs between systems."""

import itertools

import bisg

__version__ = "1.0"


@bisg.method
def halving(p, c=1.0):
    """A step on φ, then a proximal step on ω that fades."""
    x = p.start
    for k in itertools.count(1):
        y = p.prox_gradient(x, 1 / p.L)
        x = p.prox_omega(y, c / (2 * k))
        yield y, {"eta": c / (2 * k)}


@bisg.oracle
class Square:
    """The squared length of x."""

    gradient_lipschitz = strong_convexity = 2.0
    structure = ("squared_l2", [0.0])

    def value(self, x):
        total = 0.0
        for entry in x:
            total += entry * entry
        return total

    def gradient(self, x):
        return 2 * x

    def prox(self, x, step):
        return x / (1 + 2 * step)
