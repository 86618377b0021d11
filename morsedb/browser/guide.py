"""The guide: library queries filled in with cells of one complex, as slides for Browser's :play."""

import re
from collections.abc import Callable, Mapping
from html import escape

from morsedb.browser.filling import filled
from morsedb.core.display import printable
from morsedb.queries import library
from morsedb.store.errors import command
from morsedb.store.header import Header

# In the text of a slide, `flow` stands for that terminal command on this complex.
_SLIDES = {
    "The Hasse graph": (
        "Each node is a cell, coloured by its dimension. A thin arrow leads from a cell to a facet. A thick "
        "blue arrow is a gradient pair, and a critical cell is large, with an orange ring. Click a query to "
        "put it in the editor, and press Ctrl+Enter to run it. Double-click a node to see its neighbours.",
        ("overview",),
    ),
    "Critical cells": (
        "The cells that the matching leaves unpaired.",
        ("critical", "counts"),
    ),
    "Around a cell": (
        "A cell is the sorted list of its vertices. Change the list to ask about another.",
        ("pair", "boundary", "star", "link"),
    ),
    "Following the gradient": (
        "A gradient path goes up along a pair, down to another facet, and so on. There can be exponentially "
        "many, so ask for a few, or for the cells that they reach (DISTINCT), never for all.",
        ("path", "paths", "descending", "ascending", "connections"),
    ),
    "The flow": (
        "Run `flow` in a terminal first: until then these find nothing. The black FLOW arrows then lead "
        "along the gradient paths, so that (s)-[:FLOW*]->(t) follows them. Each cell gets a height, and "
        "the depth and number of the paths that reach it.",
        ("longest", "lengths"),
    ),
    "Editing the gradient": (
        "Set the orientation of a FACET to 'up' or 'down'. The arrows do not move by themselves: in a "
        "terminal, `check --keep` makes a valid edit a run. If the edit has made a cycle, run `flow` "
        "first, and the black arrows go round the cycle that this query finds.",
        ("cycle",),
    ),
    "What the algorithm did": (
        "Run `match --algo frontier --trace` in a terminal first: until then this finds nothing. Each FACET "
        "of the maximum matching then has a step, a component and a role: seed, forward or backward.",
        ("trace",),
    ),
    "The Morse complex": (
        "Run `morse-complex` in a terminal first: until then these find nothing. Each orange arrow "
        "shows its boundary coefficient and, in brackets, the number of paths. To cancel two cells, run "
        "`cancel --from CELL --to CELL`.",
        ("morse", "cancellable"),
    ),
    "The whole complex": (
        "These look at every cell, and Browser shows only the first few hundred that they find.",
        ("free-faces", "interface", "pairs", "matchings"),
    ),
}
_UNMATCHED = {
    "The Hasse graph": (
        "Each node is a cell, coloured by its dimension, and an arrow leads from a cell to a facet. There is "
        "no matching yet: run `match` in a terminal, and then `browse` for a guide to the gradient. Click a "
        "query to put it in the editor, and press Ctrl+Enter to run it.",
        ("overview",),
    ),
}
_COMPACT_SLIDES = {
    "A compact complex": (
        "Only the critical cells are nodes, coloured by their dimension, and the orange arrows are the Morse "
        "complex. A query for other cells, FACET or GRADIENT finds nothing here: run `expand` in a "
        "terminal first. Click a query to put it in the editor, and press Ctrl+Enter to run it.",
        ("overview",),
    ),
    "Critical cells": _SLIDES["Critical cells"],
    "The Morse complex": (
        "Each arrow shows its boundary coefficient and, in brackets, the number of gradient paths. Browser "
        "shows only the first few hundred that it finds.",
        ("morse", "cancellable", "matchings"),
    ),
}
_SMALE_SLIDES = {
    "Minima, saddles and maxima": (
        "A minimum is blue, a saddle white and a maximum red, and each shows its value. An orange arrow is "
        "an arc, a purple one a BAR from birth to death, and a thin green PASS joins two extrema whose "
        "regions touch. Click a query to put it in the editor, and press Ctrl+Enter to run it. Point at a "
        "node or an arrow to see its properties. Double-click a node to see its neighbours.",
        ("persistent", "thresholds"),
    ),
    "Across the landscape": (
        "An extremum is named by the list of its vertices. A box is in the units of position: on an image or "
        "a volume, indices of the array. The route marks its ends with a thick green ring, and its pass in "
        "yellow. The marks stay until the next route.",
        ("neighbours", "route", "box"),
    ),
}
_LOOP_SLIDES = {
    "The longest loops": (
        "Each purple node is a Cycle, and shows its rank. Its thin THROUGH arrows lead to the nodes on its "
        "loop, unless the complex is compact. Click a query to put it in the editor, and press Ctrl+Enter to "
        "run it. Raise the LIMIT to see more loops. Point at a Cycle to see its birth, death and length.",
        ("loops",),
    ),
    "Nodes and edges on the loops": (
        "Change the name to ask about another node.",
        ("through", "scaffold"),
    ),
}
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>morsedb guide</title></head><body>
<article class="guide">{lead}<carousel class="deck container-fluid">
{slides}
</carousel></article>
</body></html>
"""
_SLIDE = """<slide class="row-fluid">
<div class="col-sm-3"><h3>{title}</h3><p class="lead">{name}</p><p>{text}</p></div>
<div class="col-sm-9">{queries}</div>
</slide>"""


def guide(
    header: Header,
    examples: Callable[[str], Mapping[str, object]],
    link: Callable[[str], str] | None = None,
    style: str = "",
) -> str:
    """The slides as HTML. `link` gives the address that opens a command, for a page beside Browser."""

    def applies(query_name: str) -> bool:
        query = library.find(query_name)
        if query.needs_loops or header.has_only_loops:
            return query.needs_loops
        return query.fits(header.label) and (header.active_run is not None or not query.needs_matching)

    def runnable(query_name: str) -> str:
        code = filled(query_name, examples(query_name), header)
        anchor = f'<a href="{escape(link(code))}">Open in Browser</a>' if link else ""
        return f'<figure><pre class="pre-scrollable code runnable">{escape(code)}</pre>{anchor}</figure>'

    def typed(match: re.Match[str]) -> str:
        verb, _, options = match[1].partition(" ")
        return f"<code>{escape(printable(command(verb, header.name, options)))}</code>"

    lead = ""
    if link:
        address = escape(link(":style " + " ".join(style.split())))
        lead = f'<p>First <a id="style" href="{address}">open the style in Browser</a> and run it, once.</p>'
    chosen = (_SMALE_SLIDES if header.morse_smale else {}) | (_COMPACT_SLIDES if header.compact else _SLIDES)
    if header.active_run is None:
        chosen |= _UNMATCHED
    if header.cycles or header.has_only_loops:
        chosen = _LOOP_SLIDES | chosen
    slides = (
        _SLIDE.format(
            title=title,
            name=escape(printable(header.name)),
            text=re.sub(r"`(.*?)`", typed, text),
            queries="".join(map(runnable, filter(applies, names))),
        )
        for title, (text, names) in chosen.items()
        if any(map(applies, names))
    )
    return _PAGE.format(lead=lead, slides="\n".join(slides))
