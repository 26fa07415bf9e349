"""Find the seven terms of Lorenz's equations from a noisy trajectory."""

from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint

Real = NDArray[np.float64]

STEP = 0.01
SETTLING_STEPS = 500  # until the trajectory is on the attractor
EQUATIONS = ({"x": -10, "y": 10}, {"x": 28, "y": -1, "xz": -1}, {"z": -8 / 3, "xy": 1})
TERMS = ["".join(term) for degree in range(4) for term in combinations_with_replacement("xyz", degree)]


def _velocity(state: Real, time: float) -> list[float]:
    x, y, z = state
    return [10 * (y - x), 28 * x - y - x * z, x * y - 8 / 3 * z]


def draw(rng: np.random.Generator, rows: int = 1000, noise: float = 0.05) -> tuple[Real, Real, Real]:
    """Each equation has its own copy of the 20 monomials up to degree 3. y holds central differences."""
    times = STEP * np.arange(SETTLING_STEPS + rows + 2)
    states = odeint(_velocity, rng.normal(0, 5, 3), times)[SETTLING_STEPS:]
    states += rng.normal(0, noise, states.shape)
    columns = [states[1:-1, ["xyz".index(name) for name in term]].prod(axis=1) for term in TERMS]
    Phi = np.kron(np.eye(3), np.column_stack(columns))
    y = ((states[2:] - states[:-2]) / (2 * STEP)).T.ravel()
    x = np.array([equation.get(term, 0) for equation in EQUATIONS for term in TERMS], dtype=float)
    return Phi, y, x
