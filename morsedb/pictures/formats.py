"""Pictures as the bytes of a file."""

import io
import warnings
from collections.abc import Callable

from matplotlib import style

from morsedb.core.runtime import progress
from morsedb.pictures.page import Live, page
from morsedb.pictures.sheet import DPI, SETTINGS, Sheet

_HEADINGS = {
    "gradient": "On the complex",
    "net": "Laid flat",
    "hasse": "Hasse diagram",
    "trace": "What the algorithm did",
    "morse": "Morse complex",
    "summary": "Cells by dimension",
    "cycles": "Cycles",
    "diagram": "Persistence diagram",
    "barcode": "Barcode",
    "thresholds": "What each threshold leaves",
    "morse-smale": "Morse-Smale complex",
}
# Without dates, the same picture gives the same bytes.
_METADATA = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


#: What draws the pictures, by kind; and for a page, the title and what gives the HTML of a table.
Drawing = tuple[Callable[[], dict[str, Sheet]], str, Callable[[], str]]


def render(
    drawing: Drawing, subject: str | None, suffix: str | None, live: Callable[[], Live | None]
) -> tuple[Sheet, bytes]:
    """The first picture, and the content of its file. A page has them all."""
    draw, title, table = drawing
    with style.context(["default", SETTINGS]), progress.task("Drawing"):
        figures = draw()
        first = next(iter(figures.values()))
        if suffix != ".html":
            return first, b"" if suffix is None else _save(first, suffix)
        svgs = {_HEADINGS[kind]: _save(figure, ".svg") for kind, figure in figures.items()}
        return first, page(title, subject, table(), svgs, live())


def _save(figure: Sheet, suffix: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(content, format=suffix[1:], dpi=DPI, metadata=_METADATA[suffix])
    if suffix != ".svg" and any("missing from" in str(warning.message) for warning in caught):
        progress.note("The font lacks some characters of the labels. An SVG or HTML file shows them.")
    return content.getvalue()
