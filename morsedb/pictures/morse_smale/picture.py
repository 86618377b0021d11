"""The Morse-Smale complex, and beside a simplified one what it was before."""

from morsedb.algorithms.morse_smale.result import morse_smale, require_positions, smale_data_of, tally
from morsedb.algorithms.run import match
from morsedb.core.display import printable
from morsedb.pictures.kinds import VIEW
from morsedb.pictures.models.model import Model
from morsedb.pictures.morse_smale import marks
from morsedb.pictures.morse_smale.backgrounds import background_for
from morsedb.pictures.sheet import Sheet, inset, seen_from, sheet, titled

_LEFT, _BELOW, _ABOVE, _RIGHT = 0.62, 0.45, 0.45, 0.1  # around a panel, in inches


def picture(model: Model, view: tuple[float, float] | None, title: str | None) -> Sheet:
    require_positions(result := model.morse_smale, "this picture needs")
    matching, data = result.matching, smale_data_of(result)
    if view is None and data.top == 2 and not model.is_transparent and data.positions is not None:
        view = model.view(model.frame(data.positions))
    background, panels = background_for(data.values, view or VIEW), {"": result}
    if matching.simplify and matching.filtration is not None:
        before = morse_smale(match(matching.filtration, seed=matching.seed))
        panels = {"As given\n": before, f"Simplified by {matching.simplify:g}\n": result}
    width, height = background.size(len(panels))
    left, below = (_LEFT, _BELOW) if background.has_axes else (3 * _RIGHT, _RIGHT)
    wide, tall, is_stacked = left + width + _RIGHT, below + height + _ABOVE, width > 1.9 * height
    across, down = (1, len(panels)) if is_stacked else (len(panels), 1)
    shown = [smale_data_of(panel) for panel in panels.values() if marks.can_mark(smale_data_of(panel))]
    caption = (
        f"{printable(data.values.description, 200)}. "
        + f"Colours: the basins of the {'maxima' if data.values.scale.superlevel else 'minima'}"
        + background.remark
        + seen_from(view or VIEW) * background.is_turned
        + " Where they are too many, points and arcs are left out." * (len(shown) < len(panels))
    )
    figure, page = sheet(across * wide, down * tall, titled(title, caption), marks.legend(shown, background))
    for i, (heading, panel) in enumerate(panels.items()):
        corner = (i % across * wide + left, (down - 1 - i // across) * tall + below)
        axes = inset(page, *corner, width, height)
        axes.set_title(heading + tally(panel), size=9, pad=8)
        background.paint(axes, marks.colours(each := smale_data_of(panel)))
        if each in shown:
            marks.draw(axes, each, background, width * height)
    return figure
