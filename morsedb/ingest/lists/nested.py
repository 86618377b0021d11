"""Parse one nested list as GAP, Python, Sage, JSON or Mathematica prints it."""

import ast
import json
import re
import warnings
from contextlib import suppress
from typing import Any

from morsedb.core.errors import LimitError
from morsedb.ingest.draft import ParseError, check_unicode, quoted
from morsedb.ingest.text.decoding import COMMENT
from morsedb.ingest.text.ragged import QUOTE

MAX_NESTING = 32

_TOKEN = re.compile(
    rb"(?P<blank>(?:\s++|\\\n|" + COMMENT + rb")++)"
    rb"""|(?P<text>"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')"""
    rb"|(?P<range>-?[0-9]{1,18}\s*+\.\.\s*+-?[0-9]{1,18})"
    rb"|(?P<option>dtype=[\w.]++)"
    rb"|(?P<call>[A-Za-z_][\w.]*+\()"
    rb"|(?P<open>[\[{(])|(?P<close>[\]})])|(?P<comma>,)"
    # GAP breaks a long line with a backslash, even within a number.
    rb"""|(?P<word>(?:\\\n|[^\s,\[\]{}()"'])(?:\\\n|[^\s,\[\]{}()"])*+)"""
)
_CLOSERS = {b"[": b"]", b"{": b"}", b"(": b")"}
_LONGEST_RANGE = 64


class Group(list[Any]):
    """A list of groups and words. As in a table, a quoted word keeps its opening quote."""

    def __init__(self, line: int, opening: bytes) -> None:
        self.line, self.opening = line, opening
        self.commas = 0


def parse_group(data: bytes, at: int, line: int) -> tuple[Group, int]:
    """The list that opens at `at`, which is on `line`, and where it ends."""
    stack: list[Group] = []
    previous = None
    while match := _TOKEN.match(data, at):
        kind, token, at = match.lastgroup, match[0], match.end()
        if kind in ("open", "call"):
            if len(stack) == MAX_NESTING:
                raise LimitError(
                    f"brackets nest more than {MAX_NESTING} deep on line {line}; facets need two"
                )
            stack.append(Group(line, token))
        elif kind == "close":
            group = stack.pop()
            _check_closing(group, token, line)
            if not stack:
                return group, at
            # A call such as frozenset({1, 2}) or np.int64(3) only wraps its argument.
            stack[-1].append(group[0] if len(group.opening) > 1 and len(group) == 1 else group)
        elif kind == "comma":
            if previous in ("comma", "open", "call"):
                raise ParseError("a comma has nothing before it", line)
            stack[-1].commas += 1
        elif kind == "word":
            stack[-1].append(token.replace(b"\\\n", b"").decode())
        elif kind == "text":
            stack[-1].append(QUOTE + _unescaped(token.decode(), line))
        elif kind == "range":
            low, high = map(int, token.split(b".."))
            if high - low >= _LONGEST_RANGE:
                raise ParseError(f"the range {quoted(token)} is too long for a simplex", line)
            stack[-1].extend(map(str, range(low, high + 1)))
            stack[-1].commas += max(high - low, 0)
        previous = previous if kind == "blank" else kind
        line += token.count(b"\n")
    if at < len(data):
        raise ParseError("a quotation mark is not closed", line)
    raise ParseError("the list that opens here is never closed: the file may be truncated", stack[0].line)


def _check_closing(group: Group, token: bytes, line: int) -> None:
    if token != _CLOSERS[group.opening[-1:]]:
        raise ParseError(
            f"{quoted(token)} does not close the {quoted(group.opening)} of line {group.line}", line
        )
    if 0 < group.commas < len(group) - 1 and isinstance(group[0], str):
        raise ParseError("a comma is missing between two vertices", group.line)


def _unescaped(token: str, line: int) -> str:
    if "\\" not in token:
        return token[1:-1]
    with suppress(json.JSONDecodeError):
        return check_unicode(json.loads(token))
    try:
        with warnings.catch_warnings(action="ignore"):
            return check_unicode(ast.literal_eval(token))
    except (SyntaxError, ValueError):
        raise ParseError(f"{quoted(token)} has a faulty escape", line) from None
