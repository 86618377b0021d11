"""From a word in a text file to the vertex label that it stands for."""

import re
from collections.abc import Iterable

from morsedb.core.labels import spells_integer
from morsedb.core.types import Label
from morsedb.ingest.draft import ParseError, quoted

NUMBER = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)(?:(\.)([0-9]*))?(?:[eE]([-+]?[0-9]{1,4}))?")
_NUMERIC_JUMBLE = re.compile(r"[\W0-9]*")
_INSIDE = r"[^\[\]{}(),;\t]++"
_BRACKETED = re.compile(rf"\[{_INSIDE}\]|\({_INSIDE}\)|\{{{_INSIDE}\}}")
_MAX_DIGITS = 1000
_EXACT_FLOAT = 2**53


class LabelError(ParseError):
    """A word that is no label. The caller knows on which line `word` stands."""

    def __init__(self, word: str, cause: str) -> None:
        super().__init__(f"{quoted(word)} {cause}")
        self.word = word


def is_number(word: str) -> bool:
    return NUMBER.fullmatch(word) is not None


def label_from_text(word: str) -> Label:
    """The integer that prints as `word`, or else the word. Python refuses to read a very long one."""
    return int(word) if len(word) < _MAX_DIGITS and spells_integer(word) else word


def is_jumble(word: str) -> bool:
    """Whether a word is digits and punctuation that make no number, such as ``1-2-3`` or ``1,5``."""
    return (
        _NUMERIC_JUMBLE.fullmatch(word) is not None
        and not is_number(word)
        and (re.search("[0-9]", word) is not None or word in ("...", "\u2026", "-", "->", ":", "|", "?"))
    )


def without_bracketed(text: str) -> str:
    """The text with a NUL for each pair of brackets that may be part of a name, as in ``[Fe(CN)6]``."""
    for _ in range(4):
        text = _BRACKETED.sub("\0", text)
    return text


def read_labels(words: Iterable[str], notes: list[str]) -> dict[str, Label]:
    """The label for each of the distinct `words`. Numbers become integers, where that loses nothing."""
    labels: dict[str, Label] = {word: word for word in words}
    numbers = list(filter(is_number, labels))
    has_text = len(numbers) < len(labels)
    for word in numbers:
        if len(word) > _MAX_DIGITS:
            raise LabelError(word, f"has more than {_MAX_DIGITS} digits: use shorter labels")
        if spells_integer(word):
            labels[word] = int(word)
        elif not (has_text and re.fullmatch("[0-9]+[eE][0-9]+", word)):  # among text, 12e4 is a name
            labels[word] = _whole(word)
    if odd := [word for word in numbers if not spells_integer(word)]:
        _check_odd_spellings(odd, labels, notes)
    return labels


def _check_odd_spellings(odd: list[str], labels: dict[str, Label], notes: list[str]) -> None:
    plain = any(map(spells_integer, labels))
    padded: dict[Label, str] = {}
    for word in odd:
        if plain and re.fullmatch(r"[1-9][0-9]{0,2}\.000", word):
            raise LabelError(word, "may have a thousands separator: write the labels without one")
        if re.fullmatch("0[0-9]+", word):
            twin = padded.setdefault(labels[word], word)
            if twin != word or (twin := str(labels[word])) in labels:
                raise LabelError(word, f"and {quoted(twin)} may be one vertex or two: spell them alike")
    if padded:
        label, word = next(iter(padded.items()))
        notes.append(f"dropped the leading zeros of labels: {word} is {label}")


def _whole(word: str) -> int:
    match = NUMBER.fullmatch(word)
    assert match is not None
    sign, before, point, after, exponent = match.groups("")
    shift = int(exponent or 0) - len(after)
    digits = int(before + after)
    value, rest = (digits * 10**shift, 0) if shift >= 0 else divmod(digits, 10**-shift)
    if rest:
        raise LabelError(
            word,
            "is not a whole number, so it is no vertex label: remove any coordinates, weights or times, "
            "or say what the rows are with --as graph, --as distances or --as rips",
        )
    # 1.235e+04 has lost its last digit, whereas R writes exactly 100000 as 1e+05.
    if (shift > 0 and (point or len(before) > 1)) or ((point or exponent) and value >= _EXACT_FLOAT):
        raise LabelError(word, "may have been rounded: save the labels as integers, with all their digits")
    return int(-value if sign == "-" else value)
