"""The picture that fits every complex: how the cells of each dimension are paired."""

from morsedb.core.complexes.cells import Cells
from morsedb.core.gradients.gradient import Gradient
from morsedb.pictures.sheet import BLUE, GREY, INK, RED, SKY, Sheet, key, sheet

_ROW = 0.36
_LEFT, _BAR = 1.6, 4.4


def summary(complex: Cells, gradient: Gradient | None, caption: str) -> Sheet:
    colours = {"paired with a facet": SKY, "critical": RED, "paired with a cofacet": BLUE}
    legend = [key(label, colour, marker="s") for label, colour in colours.items() if gradient is not None]
    top = _ROW * (complex.dim + 1.5)
    figure, axes = sheet(_LEFT + _BAR + 0.9, top + _ROW / 3, caption, legend)

    def write(y: float, dim: object, cells: str, critical: str, weight: str = "normal") -> None:
        for x, text in ((0.3, dim), (_LEFT - 0.15, cells), (_LEFT + _BAR + 0.9, critical)):
            axes.text(x, y, str(text), ha="right", va="center_baseline", color=INK, weight=weight)

    write(top, "dim", "cells", "" if gradient is None else "critical", "bold")
    unit, up = _BAR / max(complex.f_vector), 0
    for d, cells in enumerate(complex.f_vector):
        y = _ROW * (d + 0.5)
        if gradient is None:
            write(y, d, f"{cells:,}", "")
            axes.barh(y, cells * unit, 0.65 * _ROW, _LEFT, color=GREY)
            continue
        critical, down = gradient.critical_vector[d], up
        up = cells - critical - down
        write(y, d, f"{cells:,}", f"{critical:,}")
        starts = [_LEFT + unit * before for before in (0, down, down + critical)]
        axes.barh(y, [unit * n for n in (down, critical, up)], 0.65 * _ROW, starts, color=colours.values())
        if 0 < unit * critical < 0.03:  # a few among millions would be thinner than a pixel
            axes.vlines(starts[1] + unit * critical / 2, y - 0.42 * _ROW, y + 0.42 * _ROW, RED, lw=1.5)
    return figure
