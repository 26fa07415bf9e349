"""A matrix-free problem that would take 8 GiB as a matrix. Run as a module, it solves one with SP."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

import spcli
from benchmarks.measuring import SPCLI, Fact, Race, command, relative_error, side_by_side
from benchmarks.solves import ours
from spcli._utils.arrays import Array
from spcli.recovery.system import system_of


def problem(m: int = 16_384, N: int = 65_536, K: int = 1000, seed: int = 0) -> SimpleNamespace:
    rng = np.random.default_rng(seed)
    rows, gain, x = rng.choice(N, m, replace=False), (N / m) ** 0.5, np.zeros(N)
    x[rng.choice(N, K, replace=False)] = rng.standard_normal(K)

    def adjoint(y: Array) -> Array:
        full = np.zeros(N)
        full[rows] = gain * y
        correlations: Array = scipy.fft.idct(full, norm="ortho")
        return correlations

    Phi = LinearOperator((m, N), lambda x: gain * scipy.fft.dct(x, norm="ortho")[rows], adjoint, dtype=float)
    return SimpleNamespace(Phi=Phi, y=Phi @ x, K=K, x=x)


def _spgl1(Phi: LinearOperator, y: Array, tolerance: float) -> Array:
    import spgl1

    x: Array = spgl1.spg_bp(Phi, y, bp_tol=tolerance, opt_tol=tolerance, ls_tol=tolerance, iter_lim=3000)[0]
    return x


def _race(solver: str, drawn: SimpleNamespace, error: float) -> Race:
    """spgl1 gets the loosest tolerance at which it reaches `error`."""
    tolerances = (10.0 ** (-step / 2) for step in range(6, 28))
    tolerance = next(t for t in tolerances if relative_error(_spgl1(drawn.Phi, drawn.y, t), drawn.x) <= error)
    rivals = {"us": ours(solver), "them": lambda Phi, y, K: _spgl1(Phi, y, tolerance)}
    us, them = side_by_side(rivals, [drawn], rounds=3).values()
    errors = [relative_error(side.answers[0], drawn.x) for side in (us, them)]
    if errors[0] > error:
        raise SystemExit(f"{solver}'s error is {errors[0]:.0e}")
    work = f"`{solver}`, partial DCT 16,384×65,536, K={drawn.K:,}"
    return Race(
        work, "spgl1, to an error of 1e-5", us.seconds, them.seconds, f"errors {errors[0]:.0e} and {errors[1]:.0e}"
    )


def against_spgl1() -> Iterator[Race | Fact]:
    yield _race("l1", problem(K=3000), 1e-5)
    yield _race("sp", problem(), 1e-5)
    yield Fact(
        "The memory of `sp` on that partial DCT", f"{command(sys.executable, '-m', __name__).parent_bytes / 1e6:.0f} MB"
    )


def image(scratch: Path) -> Iterator[Race | Fact]:
    """PyWavelets' camera at 256×256, from 30% of its Fourier grid, denser at low frequencies."""
    import pywt
    import spgl1

    truth, frequencies = pywt.data.camera()[::2, ::2].astype(float), np.hypot(*np.meshgrid(*[np.fft.fftfreq(256)] * 2))
    odds = np.random.default_rng(0).random(truth.shape) * (1 + (frequencies / 0.06) ** 2)
    mask, grid = odds < np.quantile(odds, 0.3), np.fft.fft2(truth, norm="ortho")
    np.savez(scratch / "scan.npz", mask=mask, grid=grid)
    flags = ["--sampling", "fourier", "--basis", "db4", "--solver", "l1", "--out", scratch / "x.npy"]
    usage = command(*SPCLI, "recover", f"{scratch}/scan.npz:mask", f"{scratch}/scan.npz:grid", *flags)
    system, start = system_of(mask, grid, sampling="fourier", basis="db4"), time.perf_counter()
    theirs = system.signal(spgl1.spg_bp(system.A, system.y, iter_lim=1000, iscomplex=True)[0])
    seconds = time.perf_counter() - start
    psnr = [20 * np.log10(255 * 256 / np.linalg.norm(x - truth)) for x in (np.load(scratch / "x.npy"), theirs)]
    work = "`spcli recover` of a 256×256 image, start-up included"
    yield Race(work, "spgl1, 1,000 steps", usage.seconds, seconds, f"PSNR {psnr[0]:.2f} and {psnr[1]:.2f} dB")
    yield Fact("The memory of that image's recovery", f"{usage.parent_bytes / 1e6:.0f} MB")


if __name__ == "__main__":
    drawn = problem()
    for _ in range(5):  # long enough for the memory to be sampled
        spcli.recover(drawn.Phi, drawn.y, drawn.K, "sp")
