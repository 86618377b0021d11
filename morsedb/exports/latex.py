"""Tables as LaTeX that needs no package."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

_PAGE = 36  # rows. A longer table would run off the page.
# LaTeX sets \@nodocument to \relax once the document has begun.
_START = r"""% Compile this file, \input it, or copy a table from it.
\expandafter\ifx\csname @nodocument\endcsname\relax\let\morsedbend\relax\else
\documentclass{article}\def\morsedbend{\end{document}}\advance\textwidth4cm\advance\oddsidemargin-2cm\begin{document}\fi"""
_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": "{`}",
    # At the start of a row, \\ would take these two for its own.
    "[": "{[}",
    "*": "{*}",
}
# The standard fonts lack the letters of other alphabets, and a few of Latin-1.
_UNKNOWN = re.compile("[^ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")


class Bold(str):
    """A field that stands out."""


class Captioned(NamedTuple):
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: Sequence[Sequence[str]] = ()


def latex(tables: Iterable[Captioned]) -> str:
    return "\n".join([_START, *(line for table in tables for line in _floats(table)), r"\morsedbend", ""])


def _floats(table: Captioned) -> Iterator[str]:
    for start in range(0, len(table.rows), _PAGE):
        is_last = start + _PAGE >= len(table.rows)
        yield from ("", r"\begin{table}[!htbp]", r"\centering\small\setlength{\tabcolsep}{4pt}")
        yield rf"\begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}"
        for part in ([table.columns], table.rows[start : start + _PAGE], table.footer if is_last else ()):
            yield from [r"\hline"] * bool(part)
            yield from (" & ".join(map(_field, row)) + r" \\" for row in part)
        yield from (r"\hline", r"\end{tabular}")
        yield rf"\caption{{{_field(table.caption)}{' Continued.' * (start > 0)}}}"
        yield r"\end{table}" + r"\clearpage" * (not is_last)


def _field(text: str) -> str:
    known = _UNKNOWN.sub(lambda match: f"<U+{ord(match[0]):04X}>", text)
    escaped = re.sub("-(?=-)", "-{}", "".join(_SIGNS.get(sign, sign) for sign in known))
    return rf"\textbf{{{escaped}}}" if isinstance(text, Bold) else escaped
