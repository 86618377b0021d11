"""`plot`: check the arguments, choose the picture, write the file."""

import math
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

from morsedb.algorithms.homology.groups import Homology
from morsedb.algorithms.morse_smale.result import MorseSmale
from morsedb.algorithms.persistence.diagram import Persistence, bars_of, of_listed, persistence
from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError, missing_extra
from morsedb.core.matching import Matching, complex_and_matching, gradient_of
from morsedb.core.types import Label
from morsedb.core.values.filtration import Filtration, unlisted_values_of, values_of
from morsedb.core.values.on_edges import OnEdges
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.unread import UnreadGrid
from morsedb.exports.files import replacing
from morsedb.pictures.kinds import CYCLES, IN_SPACE, KINDS, OF_BARS, SMALE, SUFFIXES, TRACE, VIEW, View
from morsedb.store import labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from morsedb.pictures.formats import Drawing
    from morsedb.pictures.models.model import Model
    from morsedb.pictures.sheet import Sheet


def plot(
    source: Matching | Complex | Homology | Filtration | Persistence | MorseSmale,
    /,
    out: str | PathLike[str] | None = None,
    *,
    kind: str = "auto",
    around: str | Iterable[Label] | None = None,
    view: tuple[float, float] | None = VIEW,
    title: str | None = None,
    step: int | None = None,
) -> "Figure":
    """Draw a matching, a complex, cycles, bars or a Morse-Smale complex.

    This needs the `plot` extra. An HTML page or a notebook also shows a mesh or a volume in a view that can
    be turned.

    Parameters
    ----------
    source : Matching, Complex, Homology, Filtration, Persistence or MorseSmale
        What to draw. A `Homology` must have generators.
    out : path, optional
        A file to write. Its name ends in .png, .svg, .pdf or .html.
    kind : str
        "auto", "gradient", "net", "hasse", "morse", "summary" or "cycles". With values, also "diagram",
        "barcode", "thresholds" or "morse-smale". For a matching that has a trace, also "trace".
    around : Cell or str, optional
        A cell whose neighbourhood is drawn. A complex that is too large to draw gets a neighbourhood or a
        summary anyway, and the caption says so.
    view : (float, float), optional
        The elevation and the azimuth, in degrees, from which a mesh in space is seen. If you leave it out,
        morsedb chooses a view from the shape.
    title : str, optional
        Text that stands before the caption.
    step : int, optional
        For the kind "trace", draw only the state after this number of edges.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> matching = morsedb.match(morsedb.generate.projective_plane())
    >>> figure = morsedb.plot(matching, "hasse.svg", kind="hasse")
    """
    check_options(out, kind, view, step)
    from morsedb.pictures.formats import render
    from morsedb.pictures.space.view import live
    from morsedb.pictures.subject import Subject

    view, suffix = None if view is VIEW else view, _suffix(out)
    kind = CYCLES if kind == "auto" and isinstance(source, Homology) else kind
    if (flag := _unlisted(source)) is not None and kind in ("auto", CYCLES, *OF_BARS):
        if around is not None:
            raise InputError("bars and their loops are drawn whole, and not around a cell")
        drawing = _of_flag(source, flag, kind, suffix, view, title)
        return _saved(*render(drawing, flag.description, suffix, lambda: None), out)
    if _is_unread(source) and kind in ("auto", *OF_BARS) and around is None:
        description = unlisted_values_of(source.filtration).description
        return _saved(*render(_bars(source, kind, suffix, title), description, suffix, lambda: None), out)
    model = _model(source, kind == CYCLES or isinstance(source, Persistence))
    if isinstance(source, MorseSmale) and kind not in ("auto", SMALE):
        source = source.matching
    is_about_bars = isinstance(source, Persistence) or (kind == "auto" and isinstance(source, Filtration))
    if kind == CYCLES or isinstance(source, Homology):
        if around is not None or kind != CYCLES:
            raise InputError("generators and cycles are drawn whole, as the kind cycles")
        drawing = _cycles(model, view, title)
    elif kind == SMALE or isinstance(source, MorseSmale):
        if around is not None:
            raise InputError("a Morse-Smale complex is drawn whole, and not around a cell")
        drawing = _morse_smale(model, view, title)
    elif kind in OF_BARS or is_about_bars:
        if around is not None or kind not in ("auto", *OF_BARS):
            raise InputError("bars are drawn as a diagram or a barcode, and not around a cell")
        drawing = _bars(source, kind, suffix, title)
    else:
        complex, matching = complex_and_matching(source)
        cells, gradient = cells_of(complex), None if matching is None else gradient_of(matching)
        centre = None if around is None else labels.find(cells, around)
        figures = Subject(cells, gradient, centre, view, title, step).figures
        heading = title or f"{cells.kind.capitalize()} complex"
        drawing = lambda: figures(kind, suffix == ".html"), heading, (matching or complex)._repr_html_
    turned = cache(lambda: live(model, view) if kind in IN_SPACE else None)
    subject = None if model.values is None else model.values.description
    figure, content = render(drawing, subject, suffix, turned)
    figure.live = None if kind == "auto" and is_about_bars else turned
    return _saved(figure, content, out)


def _saved(figure: "Figure", content: bytes, out: str | PathLike[str] | None) -> "Figure":
    if out is not None:
        with replacing(out) as draft:
            draft.write_bytes(content)
    return figure


def check_options(out: str | PathLike[str] | None, kind: str, view: object, step: object) -> None:
    if step is not None and kind != TRACE:
        raise InputError(f"only the kind {TRACE} takes a step")
    if kind not in KINDS:
        raise InputError(f"there is no picture {kind!r}: choose from {', '.join(KINDS)}")
    if out is not None and not (isinstance(out, str | PathLike) and _suffix(out) in SUFFIXES):
        raise InputError(f"cannot tell the format of {out}: end the name with {', '.join(SUFFIXES)}")
    angles = VIEW if view is None else view if isinstance(view, tuple | list) else ()
    if len(angles) != 2 or not all(isinstance(angle, Real) and math.isfinite(angle) for angle in angles):
        raise InputError(f"the view must be two angles in degrees, elevation and azimuth, not {view!r}")
    if not (find_spec("matplotlib") and find_spec("networkx")):
        raise missing_extra("plot", "drawing")


def _unlisted(source: object) -> OnEdges | None:
    """The values of a flag filtration, or of its bars. Their pictures need no list of the simplices."""
    given = source.filtration if isinstance(source, Persistence) else source
    values = unlisted_values_of(given) if isinstance(given, Filtration) else None
    return values if isinstance(values, OnEdges) else None


def _is_unread(source: object) -> TypeGuard[Persistence]:
    """Whether these are bars without cycles, of a grid that may not fit in memory."""
    if not isinstance(source, Persistence) or source.generators:
        return False
    return isinstance(unlisted_values_of(source.filtration), UnreadGrid)


def _of_flag(
    source: Any, values: OnEdges, kind: str, suffix: str | None, view: View | None, title: str | None
) -> "Drawing":
    from morsedb.pictures import loops

    if kind == "thresholds":  # it counts the critical cells of the listed complex
        source = Filtration(values.listed) if isinstance(source, Filtration) else of_listed(source)
    if kind != CYCLES and (kind != "auto" or suffix != ".html" or not values.max_dim):
        return _bars(source, kind, suffix, title)
    if isinstance(source, Filtration):
        source = persistence(source, generators="short")
    elif not source.generators or bars_of(source).max_cycles == 0:
        source = persistence(source.filtration, source.field, "short", min_persistence=bars_of(source).least)
    others, heading, table = _bars(source, "auto", suffix, title)

    def draw() -> dict[str, "Sheet"]:
        return {CYCLES: loops.picture(source, values, view, title)} | (others() if kind == "auto" else {})

    return draw, heading, table


def _model(source: object, is_about_cycles: bool) -> "Model":
    from morsedb.pictures.models.grid import GridModel, VoxelModel
    from morsedb.pictures.models.model import Model

    given = source.matching if isinstance(source, MorseSmale) else source
    if isinstance(given, Homology) and (given := given.complex) is None:
        raise InputError('this result has no cycles: compute morsedb.homology(..., generators="short")')
    given = (given.filtration or given) if isinstance(given, Matching | Persistence) else given
    if isinstance(given, Filtration) and isinstance(values_of(given), OnGrid):
        return VoxelModel(source, given, is_about_cycles)
    complex = complex_and_matching(given)[0]
    model_type = GridModel if isinstance(cells_of(complex), Cubes) else Model
    return model_type(source, given if isinstance(given, Filtration) else complex, is_about_cycles)


def _cycles(model: "Model", view: tuple[float, float] | None, title: str | None) -> "Drawing":
    from morsedb.pictures.cycles import picture

    return lambda: {CYCLES: picture(model, view, title)}, title or "Cycles", model.result._repr_html_


def _bars(source: object, kind: str, suffix: str | None, title: str | None) -> "Drawing":
    from morsedb.pictures import bars

    given = source.filtration if isinstance(source, Matching) else source
    if not isinstance(given, Filtration | Persistence):
        raise InputError(f"the picture {kind} needs values: draw morsedb.filtration(...), or its persistence")
    result = given if isinstance(given, Persistence) else persistence(given)
    on_page = OF_BARS if _unlisted(result) is None else OF_BARS[:2]  # thresholds would list a flag complex
    kinds = [kind] if kind != "auto" else on_page if suffix == ".html" else ["diagram"]
    heading = title or "Persistence"
    return lambda: {name: getattr(bars, name)(result, title) for name in kinds}, heading, result._repr_html_


def _morse_smale(model: "Model", view: tuple[float, float] | None, title: str | None) -> "Drawing":
    from morsedb.pictures.morse_smale.picture import picture

    if model.matching is None:
        raise InputError(f"the picture {SMALE} needs values: draw morsedb.filtration(...), or its matching")
    heading = title or "Morse-Smale complex"
    return lambda: {SMALE: picture(model, view, title)}, heading, model.morse_smale._repr_html_


def _suffix(out: str | PathLike[str] | None) -> str | None:
    return None if out is None else Path(out).suffix.lower()
