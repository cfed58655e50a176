"""A loss for bisg. Change the maths, and let `bisg plugin check` test what the class claims."""

import bisg
import numpy as np

WIDTH = bisg.param(1.0, above=0, help="Where it turns linear.")


@bisg.oracle(name="log_cosh")
class LogCosh:
    """Quadratic for small residuals, and linear for large ones."""

    formula = "the mean of log cosh((aᵢᵀx − bᵢ) / width)"
    lower_bound = 0.0

    def __init__(self, A: bisg.Matrix, b: bisg.Vector, width: float = WIDTH) -> None:
        self.A, self.b, self.width = A, b, width
        # The sum of the squared entries bounds ‖A‖².
        self.gradient_lipschitz = (A * A).sum() / (len(b) * width**2)

    def value(self, x: bisg.Vector) -> float:
        sizes = np.abs(self.A @ x - self.b) / self.width
        return float(np.mean(sizes + np.log1p(0.5 * np.expm1(-2 * sizes))))

    def gradient(self, x: bisg.Vector) -> bisg.Vector:
        slopes = np.tanh((self.A @ x - self.b) / self.width) / (len(self.b) * self.width)
        return np.asarray(self.A.T @ slopes)
