"""A penalty for bisg. Change the maths, and let `bisg plugin check` test what the class claims."""

import bisg
import numpy as np


@bisg.oracle(name="dead_zone")
class DeadZone:
    """Like l1, but coefficients within the width are free."""

    formula = "Σ max(|xᵢ| − width, 0)"
    lower_bound = 0.0
    coercive = separable = sign_invariant = True

    def __init__(self, columns: int, width: float = bisg.param(0.1, at_least=0, help="What is free.")) -> None:
        self.width = width
        self.lipschitz = np.sqrt(columns)

    def value(self, x: bisg.Vector) -> float:
        return float(np.maximum(np.abs(x) - self.width, 0).sum())

    def subgradient(self, x: bisg.Vector) -> bisg.Vector:
        return np.where(np.abs(x) > self.width, np.sign(x), 0.0)

    def prox(self, x: bisg.Vector, step: float) -> bisg.Vector:
        shrinkage: bisg.Vector = np.sign(x) * np.clip(np.abs(x) - self.width, 0, step)
        return x - shrinkage
