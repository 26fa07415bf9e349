"""Solvers whose errors a test chooses, so that a verdict or a figure has a known answer."""

import numpy as np

from tests.outputs.reading import column, where


def known(rng, N, K):
    return 1.0 * (np.arange(N) < K)


SCRIPTED = {"signal": [known], "m": 12, "N": 16}


def off_by(label, error):
    """Its relative error is `error(K, luck)`, and NaN makes it raise. Luck is uniform on [0, 1), and fixed by Φ."""

    def solve(Phi, y, K):
        relative = error(K, 1e4 * Phi[0, 0] % 1)
        if np.isnan(relative):
            raise ValueError("as scripted")
        return (1 + relative) * (np.arange(Phi.shape[1]) < K)

    return {"name": solve, "label": label}


def recovering(label, rate):
    """It succeeds with the chance `rate(K)`."""
    return off_by(label, lambda K, luck: float(luck >= rate(K)))


def by_point(result, name, solver):
    """A column of the exported trials, with a row for each K and a column for each trial number."""
    rows = sorted(where(result.trials, solver=solver), key=lambda row: (row["K"], row["trial"]))
    return column(rows, name).reshape(len({row["K"] for row in rows}), -1)
