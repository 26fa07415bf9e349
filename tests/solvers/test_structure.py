"""Structure, operators and the lasso, against CVXPY and scikit-learn; and `auto`."""

import cvxpy as cp
import numpy as np
import pytest
import pywt
import scipy.fft
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import Lasso

import spcli
from benchmarks import partial_dct
from tests.helpers import error

WEIGHTS = np.random.default_rng(0).uniform(0.2, 3, 40)
STRUCTURES = {
    "plain": {},
    "nonnegative": {"nonnegative": True},
    "block": {"block": 4},
    "joint": {"joint": True},
    "weights": {"weights": WEIGHTS},
    "known entries": {"weights": WEIGHTS * (np.arange(40) % 9 > 0)},
    "all": {"nonnegative": True, "joint": True, "block": 2, "weights": np.repeat(WEIGHTS[:20], 2)},
    "known and nonnegative": {"nonnegative": True, "weights": WEIGHTS * (np.arange(40) % 9 > 0)},
}


def cost(x, structure):
    block = structure.get("block", 1)
    return structure.get("weights", np.ones(40))[::block] @ cp.norm(
        cp.reshape(x, (40 // block, -1), order="C"), 2, axis=1
    )


@pytest.mark.parametrize("name", STRUCTURES)
@pytest.mark.parametrize("goal", [{}, {"noise_norm": 0.3}, {"lam": 0.1}], ids=["exact", "noisy", "lasso"])
@pytest.mark.parametrize("form", ["dense", "operator", "cvxpy"])
def test_convex_optima_are_cvxpys(name, goal, form):
    structure = STRUCTURES[name]
    p = spcli.problem(m=20, N=40, K=12, nonnegative=True, vectors=3 if "joint" in structure else 1)
    x = cp.Variable(p.x.shape, nonneg="nonnegative" in structure)
    misfit = cp.norm2(cp.vec(p.Phi @ x - p.y, order="C"))
    objective = misfit**2 / 2 + 0.1 * cost(x, structure) if "lam" in goal else cost(x, structure)
    constraints = [] if "lam" in goal else [misfit <= 0.3] if goal else [p.Phi @ x == p.y]
    least = cp.Problem(cp.Minimize(objective), constraints).solve()
    solver = "lasso" if "lam" in goal else "l1-cvxpy" if form == "cvxpy" else "l1"
    found = spcli.recover(
        aslinearoperator(p.Phi) if form == "operator" else p.Phi,
        p.y,
        solver=solver,
        normalize=False,
        **goal,
        **structure,
    )
    x.value = found.x  # refused if it is negative where it may not be
    assert set(np.ravel(found.stop)) == {"optimal"}
    assert objective.value == pytest.approx(least, rel=1e-3 if form == "operator" and "lam" not in goal else 1e-5)
    assert "lam" in goal or misfit.value <= goal.get("noise_norm", 0) + 1e-6


@pytest.mark.parametrize(
    ("solver", "drawn", "told"),
    [
        ("sp", {"vectors": 8}, {"joint": True}),
        ("sp", {"block": 4, "signal": "zero-one"}, {"block": 4}),
        ("l1", {"nonnegative": True}, {"nonnegative": True}),
        ("auto", {"vectors": 8}, {"joint": True}),
        ("auto", {"block": 4, "signal": "zero-one"}, {"block": 4}),
        ("auto", {"nonnegative": True}, {"nonnegative": True}),
        ("omp", {"vectors": 8}, {"joint": True}),
    ],
)
def test_structure_carries_recovery_to_K_56(solver, drawn, told):
    problems = [spcli.problem(K=56, trial=trial, **drawn) for trial in range(20)]
    assert sum(error(spcli.recover(p.Phi, p.y, 56, solver, **told).x, p.x) < 1e-6 for p in problems) >= 19


@pytest.mark.parametrize("solver", ["sp", "omp", "lasso", "auto"])
@pytest.mark.parametrize("wrap", [np.asarray, aslinearoperator])
def test_a_nonnegative_answer_has_no_negative_entry(solver, wrap):
    p = spcli.problem(m=30, N=60, K=8)
    assert p.x.min() < 0 <= spcli.recover(wrap(p.Phi), p.y, 8, solver, nonnegative=True).x.min()


@pytest.mark.parametrize("solver", ["sp", "l1", "cosamp", "em-vamp"])
def test_a_real_x_doubles_the_complex_measurements(solver):
    rng = np.random.default_rng(0)
    Phi, x = rng.standard_normal((16, 128)).view(complex), spcli.problem(m=16, N=64, K=7).x
    found = spcli.recover(Phi, Phi @ x, 7, solver, real=True)
    assert found.x.dtype == float and error(found.x, x) < 1e-8


def test_a_structure_is_refused_by_name_or_handed_to_a_plug_in():
    p = spcli.problem(m=8, N=16, K=2)
    with pytest.raises(spcli.InputError, match="cosamp cannot honour block; drop it or use sp, l1"):
        spcli.recover(p.Phi, p.y, 2, "cosamp", block=2)
    with pytest.raises(spcli.InputError, match="cannot honour nonnegative"):
        spcli.recover(p.Phi, p.y, 2, lambda Phi, y, K: y, nonnegative=True)
    found = spcli.recover(
        p.Phi, p.y, 2, lambda Phi, y, K, block, real: np.full(16, block + real), block=2, real=5, normalize=False
    )
    assert (found.x == 7).all()


@pytest.mark.parametrize("size", [(40, 80), (300, 1000)], ids=["whole path", "working sets"])
def test_the_lasso_is_scikit_learns_in_the_users_units(size):
    p = spcli.problem(m=size[0], N=size[1], K=15, snr=20)
    Phi, y = 30 * p.Phi * np.linspace(0.5, 2, size[1]), 1000 * p.y
    expected = Lasso(2000 / size[0], fit_intercept=False, tol=1e-12, max_iter=100_000).fit(Phi, y).coef_
    found = spcli.recover(Phi, y, solver="lasso", lam=2000)
    assert error(found.x, expected) < 1e-6 and found.lam == pytest.approx(2000)


def test_cross_validation_comes_near_the_best_lam():
    p = spcli.problem(K=10, snr=20)
    best = min(error(spcli.recover(p.Phi, p.y, solver="lasso", lam=lam).x, p.x) for lam in np.geomspace(1e-3, 1, 20))
    assert error(spcli.recover(p.Phi, p.y, solver="lasso").x, p.x) < 1.3 * best


def test_l1_on_a_large_operator_is_exact_and_says_when_it_is_cut_short():
    p = partial_dct.problem(m=2048, N=8192, K=350)
    found = spcli.recover(p.Phi, p.y, solver="l1")
    assert error(found.x, p.x) < 1e-8 and found.stop == "optimal" and found.gap <= 1e-3 and not found.doubts
    short = spcli.recover(p.Phi, p.y, solver="l1", max_iterations=5)
    assert short.stop == "max-iterations" and short.doubts
    assert error(spcli.recover(p.Phi, p.y, solver="auto").x, p.x) < 1e-8


def test_l1_never_makes_a_large_sparse_matrix_dense():
    rng, (m, N) = np.random.default_rng(0), (20_000, 40_000)  # 6 GB if dense
    Phi = scipy.sparse.csc_array((rng.choice([-1.0, 1], 8 * N), (rng.integers(m, size=8 * N), np.repeat(range(N), 8))))
    x = np.where(rng.random(N) < 0.01, 1.0, 0)
    assert error(spcli.recover(Phi, Phi @ x, solver="l1").x, x) < 1e-7


@pytest.mark.parametrize("signal", ["gaussian", "zero-one"])
def test_auto_recovers_exact_data_past_the_l1_threshold(signal):
    problems = [spcli.problem(K=60, signal=signal, trial=trial, seed=5) for trial in range(20)]
    answers = [spcli.recover(p.Phi, p.y, solver="auto") for p in problems]
    assert sum(found.support.tolist() == sorted(p.support) for found, p in zip(answers, problems, strict=True)) >= 19
    easy = spcli.problem(K=5, signal=signal)
    found = spcli.recover(easy.Phi, easy.y, solver="auto")
    assert (found.solver, found.noise_norm) == ("omp", 0)


@pytest.mark.parametrize(("K", "snr"), [(10, 20), (20, 40)])
def test_auto_is_near_the_oracle_in_noise_and_finds_its_level(K, snr):
    def sizes_1_to_2(rng, N, K):
        return np.where(rng.permutation(N) < K, rng.uniform(1, 2, N) * rng.choice([-1, 1], N), 0)

    errors = []
    for trial in range(8):
        p = spcli.problem(K=K, snr=snr, signal=sizes_1_to_2, trial=trial, shared=True)
        found, known = spcli.recover(p.Phi, p.y, solver="auto"), np.linalg.lstsq(p.Phi[:, p.support], p.y)[0]
        errors.append([error(found.x, p.x) ** 2, error(known, p.x[p.support]) ** 2])
        assert (
            found.noise_norm == pytest.approx(p.noise_norm, rel=0.15)
            and len(found.support) <= K + 2
            and not found.doubts
        )
    assert 10 * np.log10(np.divide(*np.mean(errors, axis=0))) < 1.5


GRIDS = {
    "samples": lambda image: image,
    "fourier": lambda image: np.fft.fft2(image, norm="ortho"),
    "dct": lambda image: scipy.fft.dctn(image, norm="ortho"),
    "hadamard": lambda image: (
        scipy.linalg.hadamard(len(image)) @ image @ scipy.linalg.hadamard(image.shape[1]) / image.size**0.5
    ),
}


@pytest.mark.parametrize("sampling", GRIDS)
@pytest.mark.parametrize("side", [16, 64], ids=["matrix", "operator"])
def test_an_image_from_half_of_a_grid(sampling, side):
    rng = np.random.default_rng(1)
    mask, sparse = rng.random((side, 32)) < 0.6, np.where(rng.random((side, 32)) < 0.02, 1.0, 0)
    image, basis = (scipy.fft.idctn(sparse, norm="ortho"), "dct") if sampling == "samples" else (sparse, None)
    for y in (GRIDS[sampling](image), GRIDS[sampling](image)[mask]):
        found = spcli.recover(mask, y, solver="l1", sampling=sampling, basis=basis)
        assert error(found.x, image) < 1e-6 and not found.doubts


@pytest.mark.parametrize("basis", ["db2", "bior2.2", "fourier", "matrix"])
def test_a_basis_gives_back_the_signal(basis):
    p, Psi = spcli.problem(m=40, N=64, K=3), np.linalg.qr(np.random.default_rng(0).standard_normal((64, 64)))[0]
    if basis in pywt.wavelist():
        layout = pywt.coeffs_to_array(pywt.wavedecn(p.x, basis, "periodization"))[1]
        signal = pywt.waverecn(pywt.array_to_coeffs(p.x, layout), basis, "periodization")
    else:
        signal = Psi @ p.x if basis == "matrix" else np.cos(2 * np.pi * 5 * np.arange(64) / 64 + 1)
    for Phi in (p.Phi, aslinearoperator(p.Phi)):
        found = spcli.recover(Phi, p.Phi @ signal, solver="l1", basis=Psi if basis == "matrix" else basis)
        assert error(found.x, signal) < 1e-6 and found.x.dtype == float and len(found.support) <= 3 and not found.doubts


def test_a_centred_mask_is_noticed():
    frequencies = np.hypot(*np.meshgrid(*[np.fft.fftfreq(32)] * 2))
    mask = np.random.default_rng(0).random((32, 32)) < 0.9 - 2 * frequencies
    assert not spcli.recover(mask, np.ones((32, 32)), 1, sampling="fourier").doubts
    with pytest.raises(spcli.InputError, match="give --centred"):
        spcli.recover(np.fft.fftshift(mask), np.ones((32, 32)), 1, sampling="fourier")
