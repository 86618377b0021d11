"""What separates the cells of a table, from a sample of its lines."""

import re
from dataclasses import dataclass

from morsedb.ingest.tables.headings import ROW_NAME, VERTEX
from morsedb.ingest.text.ragged import find_delimiter

_HAS_NUMBER = re.compile(r'(?<![^\s,;"])[-+]?[.,]?[0-9]')
_WITH_COMMA = re.compile(r"(?i)[-+]?[0-9]+(,[0-9]+)?(e[-+]?[0-9]+)?")
_PAIR = re.compile(r"\s*[^\s,;]+[\s,;]+[^\s,;]+[\s,;]*")
_PADDING = " \t,;"


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None  # None is any run of blanks
    is_mixed: bool = False  # commas and semicolons count as blanks
    has_decimal_commas: bool = False  # commas that could have been the delimiter


def find_dialect(sample: list[str]) -> Dialect:
    """Only the lines that have numbers decide, since titles are written in any way."""
    first = next((i for i, line in enumerate(sample) if _HAS_NUMBER.search(line)), 0)
    lines = list(filter(_HAS_NUMBER.search, sample)) or sample
    delimiter = find_delimiter(lines)
    words = [line.strip(_PADDING).split() for line in lines]
    is_even = len(set(map(len, words))) == 1
    if delimiter is None:
        # A column of empty cells leaves only its delimiter.
        padding = (mark for mark in ";,\t" if all(mark in line for line in lines))
        if is_even and len(words[0]) == 1:
            return Dialect(next(padding, None))
    are_numbers = delimiter == "," and is_even and all(_WITH_COMMA.fullmatch(w) for row in words for w in row)
    if are_numbers and (len(words[0]) > 1 or _is_one_column(sample[:first], lines)):
        return Dialect(None, has_decimal_commas=True)
    if delimiter is not None and len({line.count(delimiter) for line in lines}) == 1:
        return Dialect(delimiter)
    if (
        delimiter == "\t"
        and is_even
        and all(line.strip(" ").strip("\t") == line.strip(" ") for line in lines)
    ):
        return Dialect(None)  # tabs that align the columns
    marks = {re.sub(r"[^,;]", "", line.strip(_PADDING))[:1] for line in lines}
    is_mixed = len(marks) > 1 and all(map(_PAIR.fullmatch, lines))
    return Dialect(None, is_mixed=True) if is_mixed else Dialect(delimiter)


def _is_one_column(headings: list[str], lines: list[str]) -> bool:
    """Whether rows such as 1,5 are single numbers: some have no comma, or the header has one name."""
    header = headings[-1].rstrip(_PADDING) if headings else ""
    first_word = "".join(header.split()[:1]).strip(",")
    if re.search(r",(?! )|[;\t]", header) or VERTEX.fullmatch(first_word) or ROW_NAME.fullmatch(first_word):
        return False
    return not all("," in line for line in lines) or (bool(header) and "," not in header)
