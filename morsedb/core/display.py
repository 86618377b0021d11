"""How results show themselves in messages and notebooks. Users' text goes through `table`, to be escaped."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `morsedb --help` loads this file, and must not load numpy
    from morsedb.core.types import Cell

SHOWN = 6
_LEFT = ' style="text-align:left"'
# Jupyter typesets whatever stands between dollar signs, except under these classes.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def printable(text: object, width: int | None = None) -> str:
    """`text` on one line with control characters spelled out, cut to `width`."""
    if not (shown := str(text)).isprintable():
        shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in shown)
    return shown if width is None or len(shown) <= width else shown[: width - 1] + "…"


def table(caption: str, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, values: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}{_LEFT}>{escape(printable(v))}</{tag}>" for v in values) + "</tr>"

    head = f"<thead>{line('th', columns)}</thead>" if columns else ""
    return (
        f'<div class="{_NO_MATH}"><p><strong>{escape(printable(caption))}</strong></p>'
        f"<table>{head}<tbody>{''.join(line('td', row) for row in rows)}</tbody></table></div>"
    )


def some_cells(first: Iterable["Cell"], count: int) -> str:
    return _listing(map(_cell, first), count, " ")


def some_chains(chains: Sequence[Mapping["Cell", int]]) -> str:
    return _listing(map(_chain, chains), len(chains), "; ")


def some_numbers(numbers: Sequence[float]) -> str:
    return _listing(map("{:.6g}".format, numbers), len(numbers), "; ")


def _cell(cell: "Cell") -> str:
    from morsedb.core.labels import format_cell

    return f"[{printable(format_cell(cell), 80)}]"


def _chain(chain: Mapping["Cell", int]) -> str:
    terms = (f"{'-' if c < 0 else '+'} {abs(c) if abs(c) != 1 else ''}{_cell(s)}" for s, c in chain.items())
    return _listing(terms, len(chain), " ").removeprefix("+ ")


def _listing(items: Iterable[str], count: int, separator: str) -> str:
    return separator.join(islice(items, SHOWN)) + (f" … ({count - SHOWN:,} more)" if count > SHOWN else "")


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun, such as "1 cell" or "2,000 cells"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
