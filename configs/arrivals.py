"""Find the directions from which waves arrive at a line of antennas. They lie off the grid that solvers search."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from spcli import Problem

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

GRID = np.arange(-89.0, 90.0)  # degrees
WIDEST, LEAST_GAP = 60, 15


def _steering(m: int, angles: Real) -> Complex:
    """The antennas are half a wavelength apart."""
    return np.exp(1j * np.pi * np.outer(np.arange(m), np.sin(np.radians(angles))) - np.log(m) / 2)


def _complex_normal(rng: np.random.Generator, rows: int, columns: int) -> Complex:
    return rng.normal(0, 0.5**0.5, (rows, 2 * columns)).view(np.complex128)


def draw(
    rng: np.random.Generator, m: int = 16, K: int = 3, snapshots: int = 10, snr: float = 20
) -> tuple[Complex, Complex, Complex, Real]:
    """x has each source at its nearest angle of the grid. The true angles follow it, for the metric."""
    angles = np.sort(rng.uniform(-WIDEST, WIDEST - (K - 1) * LEAST_GAP, K)) + LEAST_GAP * np.arange(K)
    sources = _complex_normal(rng, K, snapshots)
    clean, noise = _steering(m, angles) @ sources, _complex_normal(rng, m, snapshots)
    y = clean + noise * 10 ** (-snr / 20) * np.linalg.norm(clean) / np.linalg.norm(noise)
    x = np.zeros((GRID.size, snapshots), np.complex128)
    x[np.abs(GRID[:, None] - angles).argmin(axis=0)] = sources
    return _steering(m, GRID), y, x, angles


def angle_error(problem: Problem, x_hat: Complex) -> float:
    """The root-mean-square error in degrees, from each true angle to the nearest of the K highest peaks."""
    spectrum = np.linalg.norm(x_hat.reshape(GRID.size, -1), axis=1)
    peaks = find_peaks(spectrum)[0]
    found = GRID[peaks[np.argsort(-spectrum[peaks])[: problem.K]]] if peaks.size else np.zeros(1)
    return float(np.sqrt(np.mean(np.abs(found[:, None] - problem.details).min(axis=0) ** 2)))
