"""The figure of `spcli recover --plot`: the answer and the convergence."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from spcli.report.curves import legend, markers_only, spare_look, whole_ticks
from spcli.report.figures import logarithmic, panels, styled
from spcli.solvers.answers import Recovery

_MOST_COLUMNS = 6
_FLOOR = 1e-16


def recovery_figure(recoveries: Sequence[Recovery], y_norms: Sequence[float], title: str) -> Figure:
    with styled():
        figure, (answer, convergence) = panels(2)
        shown = recoveries[:_MOST_COLUMNS]
        is_complex = np.iscomplexobj(shown[0].x)
        for column, recovery in enumerate(shown):
            look, T = spare_look(column), recovery.support
            heights = np.abs(recovery.x[T]) if is_complex else recovery.x[T]
            answer.vlines(T, 0, heights, color=look["color"], linewidth=0.7)
            answer.plot(T, heights, **markers_only(look))
            history = np.maximum(recovery.residual_history / (y_norms[column] or 1), _FLOOR)
            steps = np.linspace(0, max(recovery.iterations, len(history) - 1), len(history))
            convergence.plot(steps, history, markevery=1 + len(history) // 30, **look)
        N = len(shown[0].x)
        answer.axhline(0, color="0.35", linewidth=0.6)
        answer.set(title="Estimate", xlabel="index, from 0", ylabel="|x|" if is_complex else "x")
        answer.set_xlim(-0.5 - N / 50, N - 0.5 + N / 50)
        convergence.set(title="Convergence", xlabel="iteration", ylabel="‖y − Φx‖ / ‖y‖")
        logarithmic(convergence, "y")
        for axes in (answer, convergence):
            whole_ticks(axes)
        if len(recoveries) > 1:
            entries = [(spare_look(i), f"column {i + 1} of {len(recoveries)}") for i in range(len(shown))]
            legend(figure, entries)
        figure.suptitle(title)
    return figure
