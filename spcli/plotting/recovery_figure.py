"""The figure of `spcli recover --plot`: the answer and the convergence, or images side by side."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spcli._utils.arrays import Array
from spcli.config.style import WIDTHS
from spcli.plotting.looks import GUIDES, look_at
from spcli.plotting.styles import NotebookFigure, set_scale, styled
from spcli.solvers.answers import Recovery

_MOST_COLUMNS = 6
_FLOOR = 1e-16


def _seen(x: Array) -> Array:
    return np.abs(x) if np.iscomplexobj(x) else x


def _images(x: Array, truth: Array | None, unsolved: Array | None) -> Figure:
    images = {
        "truth": truth,
        "zero-filled": unsolved,
        "estimate": x,
        "|error|": None if truth is None else np.abs(x - truth),
    }
    shown = {title: _seen(image) for title, image in images.items() if image is not None}
    height = min(max(WIDTHS["page"] / max(len(shown), 2) * x.shape[0] / x.shape[1], 1), 5)
    figure = NotebookFigure((WIDTHS["page"] * min(len(shown) / 2, 1), height + 0.5), layout="constrained")
    scale = shown.get("truth", shown["estimate"])
    for axes, (title, image) in zip(figure.subplots(1, len(shown), squeeze=False).flat, shown.items(), strict=True):
        limits = (0, image.max()) if title == "|error|" else (scale.min(), scale.max())
        axes.imshow(image, cmap="gray", clim=limits, interpolation="antialiased")
        axes.set_title(f"{title}, up to {image.max():.3g}" if title == "|error|" else title)
        axes.set_axis_off()
    return figure


def _vectors(recoveries: Sequence[Recovery], y_norms: Sequence[float], truth: Array | None) -> Figure:
    figure = NotebookFigure((WIDTHS["page"], 2.9), layout="constrained")
    answer, convergence = figure.subplots(1, 2)
    for column, recovery in enumerate(recoveries[:_MOST_COLUMNS]):
        look = look_at(column)
        T = recovery.support
        x = _seen(recovery.x).ravel()
        if recovery.coefficients is None:
            answer.vlines(T, 0, x[T], color=look["color"], linewidth=0.7)
            answer.plot(T, x[T], **look | {"linestyle": ""})
        else:
            answer.plot(x, **look | {"marker": ""})
        history = np.maximum(recovery.residual_history / (y_norms[column] or 1), _FLOOR)
        steps = np.linspace(0, max(recovery.iterations, len(history) - 1), len(history))
        label = f"column {column + 1} of {len(recoveries)}" if len(recoveries) > 1 else None
        convergence.plot(steps, history, markevery=1 + len(history) // 30, label=label, **look)
    if truth is not None and len(recoveries) == 1:
        heights = _seen(truth).ravel()
        if recoveries[0].coefficients is None:
            answer.plot(np.where(heights != 0, heights, np.nan), "x", color="black", label="truth")
        else:
            answer.plot(heights, label="truth", **GUIDES[0])
    N = recoveries[0].x.size
    answer.axhline(0, color="0.35", linewidth=0.6)
    answer.set(title="Estimate", xlabel="index, from 0", ylabel="|x|" if np.iscomplexobj(recoveries[0].x) else "x")
    answer.set_xlim(-0.5 - N / 50, N - 0.5 + N / 50)
    convergence.set(title="Convergence", xlabel="iteration", ylabel="‖y − Φx‖ / ‖y‖")
    set_scale(convergence, "y", "log")
    for axes in (answer, convergence):
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    if truth is not None or len(recoveries) > 1:
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def recovery_figure(
    recoveries: Sequence[Recovery], y_norms: Sequence[float], title: str, truth: Array | None, unsolved: Array | None
) -> Figure:
    """`unsolved` is the image with zeros for all that was not measured."""
    with styled():
        is_image = recoveries[0].x.ndim == 2 and len(recoveries) == 1
        figure = _images(recoveries[0].x, truth, unsolved) if is_image else _vectors(recoveries, y_norms, truth)
        figure.suptitle(title)
    return figure
