"""What all pictures share: colours, the names of cells, and a sheet measured in inches."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from morsedb.core.complexes.cells import Cells
from morsedb.core.display import printable
from morsedb.core.labels import format_cell
from morsedb.core.types import Array, Label
from morsedb.pictures.page import Live, framed

# Okabe and Ito's palette, with a lighter orange. Shape or weight repeats whatever a colour says.
BLUE, SKY, ORANGE, RED = "#0072B2", "#56B4E9", "#EDB848", "#D55E00"
INK, GREY, PALE, PALE_RED = "#222222", "#A6ADB4", "#EEF2F5", "#F5C7A3"
# For cycles. None is near a colour of the arrows, the arcs or the critical cells.
DISTINCT = ["#C400C4", "#8C510A", "#00CED1", "#D6C600", "#FF5FA2", "#7A8B00", "#4CD137", "#7A0030"]
DISTINCT += ["#A98BFF", "#14532D", "#FFA8A0", "#5F7F8A", "#CC79A7", "#1B1464", "#B39B72", "#8FE3B0"]
DISTINCT += ["#5C4A00", "#FF0060", "#3B00FF", "#B5E61D"]

SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a label such as $x$ is text
    "svg.fonttype": "none",
    "svg.hashsalt": "morsedb",  # the same picture gives the same bytes
    "pdf.fonttype": 42,
}
DPI = 160
MAX_VECTOR = 3000  # faces; more are embedded as pixels, to keep SVG and PDF files small
HIDDEN = (0, (1, 1.5))  # the dots of a line behind a surface
_LINE = 0.2
_MARGIN = 0.15
_LEAST_WIDTH = 6.2


class Sheet(Figure):
    """A figure that a notebook shows whether or not pyplot is in use."""

    live: Callable[[], Live | None] | None = None  # a view to show above it

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = super().__getstate__()  # type: ignore[assignment]
        return state | {"live": None}

    def _repr_html_(self) -> str | None:
        return framed(view, self._repr_png_()) if self.live and (view := self.live()) else None

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def sheet(width: float, height: float, caption: str, legend: Sequence[Artist]) -> tuple[Sheet, Axes]:
    """A drawing area whose units are inches, with the legend and the caption below it."""
    full = max(width, _LEAST_WIDTH) + 2 * _MARGIN
    lines = [line for part in caption.splitlines() for line in textwrap.wrap(part.strip(), int(full * 15))]
    widths = sorted((0.6 + 0.065 * len(str(entry.get_label())) for entry in legend), reverse=True)
    rows = math.ceil(sum(widths) / full)
    while rows < len(legend) and sum(widths[: -(-len(legend) // rows)]) > 1.1 * full:
        rows += 1
    below = _MARGIN + _LINE * (len(lines) + rows) + 0.2
    tall = height + below + _MARGIN
    figure = Sheet(figsize=(full, tall), facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=((width - full) / 2, (width + full) / 2), ylim=(-below, height + _MARGIN))
    axes.set_axis_off()
    text = "\n".join(lines)
    axes.text(width / 2, _MARGIN - below, text, ha="center", va="bottom", size=8.5, linespacing=1.5)
    if legend:
        axes.legend(
            handles=legend,
            loc="upper center",
            bbox_to_anchor=(width / 2, -0.05),
            bbox_transform=axes.transData,
            ncols=-(-len(legend) // rows),
            frameon=False,
            fontsize=8.5,
            columnspacing=1.4,
            handletextpad=0.5,
        )
    return figure, axes


def inset(page: Axes, x: float, y: float, width: float, height: float) -> Axes:
    """Axes with units of their own, at this place on a sheet."""
    axes = page.inset_axes((x, y, width, height), transform=page.transData)
    axes.tick_params(labelsize=8, length=2.5)
    return axes


def key(label: str, color: str, **style: Any) -> Line2D:
    """An entry of the legend: a line, or a marker if `style` has one."""
    line: dict[str, Any] = {"linestyle": "none", "markersize": 9} if "marker" in style else {}
    return Line2D([], [], label=label, color=color, **(line | style))


def arrow_key(label: str, colour: str) -> Line2D:
    shaft = [(-5, -0.45), (1, -0.45), (1, -1.8), (5, 0), (1, 1.8), (1, 0.45), (-5, 0.45), (-5, -0.45)]
    return key(label, colour, marker=shaft, markersize=16, markeredgewidth=0)


def titled(title: str | None, caption: str) -> str:
    return f"{printable(title, 200)}: {caption}" if title else caption


def seen_from(view: tuple[float, float]) -> str:
    return f" View: {view[0]:g} {view[1]:g}."


def names(complex: Cells, ids: Array | Sequence[int]) -> list[str]:
    def short(label: Label) -> str:
        # Labels that are cut must still differ, since equal labels mean one vertex.
        text = printable(label)
        return text if len(text) <= 14 else f"{text[:10]}…{complex.rank[label]}"

    return [format_cell(map(short, cell)) for cell in complex.named(ids)]
