"""The Morse-Smale complex, and beside a simplified one what it was before."""

from morsedb.algorithms.morse_smale.result import morse_smale, require_positions, smale_data_of, tally
from morsedb.algorithms.run import match
from morsedb.core.display import printable
from morsedb.pictures.kinds import VIEW
from morsedb.pictures.models.model import Sights
from morsedb.pictures.morse_smale import marks
from morsedb.pictures.morse_smale.backgrounds import ground_for
from morsedb.pictures.sheet import Sheet, inset, seen_from, sheet, titled

_LEFT, _BELOW, _ABOVE, _RIGHT = 0.62, 0.45, 0.45, 0.1  # around a panel, in inches


def picture(sights: Sights, view: tuple[float, float] | None, title: str | None) -> Sheet:
    require_positions(result := sights.smale, "this picture needs")
    matching, smale_data = result.matching, smale_data_of(result)
    if view is None and smale_data.top == 2 and not sights.is_clear and smale_data.positions is not None:
        view = sights.view(sights.frame(smale_data.positions))
    ground, panels = ground_for(smale_data.values, view or VIEW), {"": result}
    if matching.simplify and matching.filtration is not None:
        before = morse_smale(match(matching.filtration, seed=matching.seed))
        panels = {"As given\n": before, f"Simplified by {matching.simplify:g}\n": result}
    width, height = ground.size(len(panels))
    left, below = (_LEFT, _BELOW) if ground.has_axes else (3 * _RIGHT, _RIGHT)
    wide, tall, is_stacked = left + width + _RIGHT, below + height + _ABOVE, width > 1.9 * height
    across, down = (1, len(panels)) if is_stacked else (len(panels), 1)
    shown = [smale_data_of(own) for own in panels.values() if marks.can_mark(smale_data_of(own))]
    caption = (
        f"{printable(smale_data.values.description, 200)}. "
        + f"Colours: the basins of the {'maxima' if smale_data.values.scale.superlevel else 'minima'}"
        + ground.remark
        + seen_from(view or VIEW) * ground.is_turned
        + " Where they are too many, points and arcs are left out." * (len(shown) < len(panels))
    )
    figure, page = sheet(across * wide, down * tall, titled(title, caption), marks.legend(shown, ground))
    for i, (heading, own) in enumerate(panels.items()):
        corner = (i % across * wide + left, (down - 1 - i // across) * tall + below)
        axes = inset(page, *corner, width, height)
        axes.set_title(heading + tally(own), size=9, pad=8)
        ground.paint(axes, marks.colours(each := smale_data_of(own)))
        if each in shown:
            marks.draw(axes, each, ground, width * height)
    return figure
