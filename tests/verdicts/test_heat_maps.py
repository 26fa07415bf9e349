"""The cells and lines of `sweep --map`, held against its tables."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import spcli
from tests.outputs.reading import where
from tests.verdicts.scripted import SCRIPTED, off_by

M, K = [8, 14, 20, 26], [1, 3, 5, 7]
SOLVERS = ["sp", "omp"]


@pytest.fixture(scope="module")
def maps(run):
    return run(vary={"m": M, "K": K}, N=32, solvers=SOLVERS, trials=8, map=True)


def rates_of(maps, solver):
    """A row for each m, and a column for each K."""
    return np.reshape([row["value"] for row in where(maps.tables["sweep"], solver=solver)], (len(M), len(K)))


def test_the_contour_runs_where_half_are_recovered(maps):
    for axes, solver in zip(maps.figures["sweep-success"].axes, SOLVERS, strict=False):
        rates = rates_of(maps, solver)
        corners = np.vstack([line.get_xydata() for line in axes.lines if line.get_label() == "50% contour"])
        assert RegularGridInterpolator((M, K), rates)(corners.round(12)) == pytest.approx(0.5)
        crossed_edges = sum(np.diff(rates > 0.5, axis=axis).sum() for axis in (0, 1))
        assert len(np.unique(corners.round(9), axis=0)) == crossed_edges


def test_each_cell_is_centred_on_its_setting_and_rates_fill_the_colour_scale(maps):
    axes = maps.figures["sweep-success"].axes[0]
    (cells,) = axes.collections
    corners = cells.get_coordinates()
    assert (corners[0, :, 0].tolist(), corners[:, 0, 1].tolist()) == ([5, 11, 17, 23, 29], [0, 2, 4, 6, 8])
    assert (axes.get_xlim(), axes.get_ylim(), cells.get_clim()) == ((5, 29), (0, 8), (0, 1))


def test_a_rate_that_never_exceeds_a_half_has_no_contour(run):
    """Of the two trials, the luckier one succeeds at K = 1."""
    lucks = [1e4 * spcli.problem(m=12, N=16, K=1, trial=trial, shared=True).Phi[0, 0] % 1 for trial in (0, 1)]
    solver = off_by("half", lambda K, luck: float(K > 1 or luck > np.mean(lucks)))
    result = run(
        **SCRIPTED, vary={"K": [1, 2], "snr": [10, 20]}, solvers=[solver], metric="success", trials=2, map=True
    )
    assert {row["value"] for row in result.tables["sweep"]} == {0, 0.5}
    assert list(result.figures) == ["sweep-success"]
    assert not result.figures["sweep-success"].axes[0].lines


@pytest.fixture(scope="module")
def errors(run):
    """`first` is better at K = 8 and `second` at 12. At 18 luck decides, and at 27 they tie."""
    first = off_by("first", lambda K, luck: {8: 1, 12: 4, 18: 2 + luck, 27: 2}[K])
    second = off_by("second", lambda K, luck: {8: 3, 12: 2, 18: 3 - luck, 27: 2}[K])
    vary = {"K": [8, 12, 18, 27], "snr": [10, 20]}
    return run(
        **SCRIPTED | {"m": 30, "N": 30}, vary=vary, solvers=[first, second], metric="error,missed", trials=6, map=True
    )


def test_solvers_share_one_colour_scale_and_cells_follow_a_logarithmic_axis(errors):
    for axes in errors.figures["sweep-error"].axes[:2]:
        (cells,) = axes.collections
        assert cells.get_clim() == pytest.approx((1, 4))
        assert (axes.get_xscale(), axes.get_ylim()) == ("log", (5, 25))
        np.testing.assert_allclose(cells.get_coordinates()[0, :, 0], 8 * 1.5 ** np.arange(-0.5, 4))


def test_a_measure_that_is_zero_everywhere_still_has_a_colour_scale(errors):
    assert errors.figures["sweep-missed"].axes[0].collections[0].get_clim() == (0, 1)


def test_a_cell_is_won_only_by_a_significant_lead(errors):
    (cells,) = errors.figures["sweep-error-best"].axes[0].collections
    assert cells.get_array().tolist() == [[0, 1, 2, 2]] * 2
