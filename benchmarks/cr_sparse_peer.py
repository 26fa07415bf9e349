"""Time cr-sparse's SP in its own environment. The answers replace the problems in the file named."""

import pickle
import sys
import time
from pathlib import Path

import jax
import numpy as np

jax.config.update("jax_enable_x64", True)


def main(exchange: Path) -> None:
    from cr.sparse.pursuit.sp import matrix_solve_jit

    times, answers = [], []
    for rows, measurements, K in pickle.loads(exchange.read_bytes()):
        Phi, y, best = jax.numpy.array(np.array(rows)), jax.numpy.array(np.array(measurements)), np.inf
        for _ in range(5):
            start = time.perf_counter()
            solution = jax.block_until_ready(matrix_solve_jit(Phi, y, K, res_norm_rtol=1e-8))
            best = min(best, time.perf_counter() - start)
        x = np.zeros(Phi.shape[1])
        x[np.asarray(solution.I)] = np.asarray(solution.x_I)
        times.append(best)
        answers.append(x.tolist())
    exchange.write_bytes(pickle.dumps((float(np.mean(times)), answers)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
