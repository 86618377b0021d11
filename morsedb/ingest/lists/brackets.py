"""Bracket lists: ``facets:=[[1,2,3],...];``, ``SC([[...]])``, Lutz's records, or a tuple on each line."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from morsedb.core.types import Label
from morsedb.ingest.draft import Draft, ParseError, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.lists.nested import Group, parse_group
from morsedb.ingest.text.decoding import COMMENT, line_at
from morsedb.ingest.text.labels import LabelError, is_jumble, read_labels, without_bracketed
from morsedb.ingest.text.ragged import QUOTE, unquoted
from morsedb.ingest.text.scan import scan_lists, scratch

_STRING = rb'"[^"\n]*+"'
# Everything up to the next list. A parenthesis after a name opens a call, not a list.
_BETWEEN = re.compile(
    rb"(?:" + COMMENT + rb"|" + _STRING + rb"|(?<=\w)\(|\[[0-9]++\](?=\s*:?=)|[^\[\]{}(])*+"
)
_NAME = re.compile(rb"(?<![^\s;])([^\s=:;]++)\s*+:?=(?!.*=)", re.DOTALL)
_EXPECTED = re.compile(
    rb"(?<![^\s;])[^\s=:;]++\s*+:?=|(?<![\w.])[\w.]++\(|(?<!\w)[A-Z]\w*+\Z|[;,)]|\breturn\b"
)
_NUMBERS_ALONE = re.compile(rb"^[ \t]*+[0-9][0-9 \t]*+$", re.MULTILINE)
_SIGNS = re.compile(rb"^[ \t]*+[\[{(]|[\[{(]\s*+(?:[\w.]++\()?[\[{(]|=\s*+[\[{]", re.MULTILINE)
_HEAD = 1 << 16


def has_brackets(file: InputFile) -> bool:
    head = file.opening(_HEAD)
    if not any(bracket in head for bracket in (b"[", b"{", b"(")):
        return False
    bare = re.sub(COMMENT + rb"|" + _STRING + rb"|(?m:^;.*)|\Asep=.", b"", head[:8192])
    return _SIGNS.search(bare) is not None and not _is_table(
        bare if len(head) <= 8192 else bare.rpartition(b"\n")[0]
    )


def _is_table(head: bytes) -> bool:
    """Whether all brackets are parts of names, as in the row ``[Na+],water``."""
    rows = [(line, without_bracketed(line)) for line in head.decode(errors="replace").split("\n")]
    if any(re.search(r"[\[\]{}()=]", bare) for _, bare in rows) or re.search(rb"\w\([\[{]", head):
        return False
    # Blanks within brackets separate vertices, unless there is text beside the brackets too.
    return any(
        re.search(r"[^\W\d]", line)
        and "\0" in bare
        and len(re.findall(r"[^\s,;]+", bare)) > 1
        and (re.search(r"\w", bare) or not re.search(r"[\[{(][^\]})]*\s", line))
        for line, bare in rows
    )


def read_brackets(file: InputFile) -> Iterator[Draft]:
    """A draft of each list of facets. A single list has the file's name, unless it is Lutz's record."""
    drafts = _drafts(file.text.data)
    ahead = list(islice(drafts, 2))
    for number, draft in enumerate(chain(ahead, drafts), 1):
        if draft.name.startswith("manifold_") or "#" in draft.name:
            draft.format = "lex"
        else:
            draft.name = "" if len(ahead) == 1 else draft.name or f"{file.source.name}-{number}"
        file.text.note_code_page(draft)
        yield draft


def _drafts(data: bytes) -> Iterator[Draft]:
    notes: list[str] = []
    loose: list[Group] = []  # lists of labels that stand in no outer list
    pending: Draft | None = None  # until the text after it is known to be sound
    for before, line, parsed in _lists(data):
        if parsed is None and before.rstrip().endswith((b"=", b"(")):
            raise ParseError("a list is missing at the end: the file may be truncated", line)
        name = _read_between(before, line, notes)
        if isinstance(parsed, Group) and parsed and all(isinstance(item, str) for item in parsed):
            if name:
                notes.append(f"skipped {quoted(name)} on line {line}, which is not a list of lists")
            else:
                loose.append(parsed)
        elif parsed is not None:
            if pending:
                yield pending
            pending = parsed if isinstance(parsed, Draft) else _from_groups(parsed, parsed.line)
            pending.name, pending.notes, notes = name, pending.notes + notes, []
        if pending and loose:
            raise ParseError(
                "this simplex stands outside the list of facets: check the brackets", loose[0].line
            )
    if not pending and not loose:
        raise ParseError("there is no list of facets, such as [[1,2,3],[2,3,4]]")
    pending = pending or _from_groups(loose, 1)
    pending.notes += notes
    yield pending


def _lists(data: bytes) -> Iterator[tuple[bytes, int, Draft | Group | None]]:
    """(the text before it, its line, the list) for each outermost list, and then for None at the end."""
    codes = np.frombuffer(data, np.uint8)
    values, sizes, lines = scratch(len(data))
    at, line = 0, 1
    while True:
        between = _BETWEEN.match(data, at)
        assert between is not None
        at, line = between.end(), line + between[0].count(b"\n")
        before = re.sub(COMMENT, lambda match: b"\n" * match[0].count(b"\n"), between[0])
        if at == len(data):
            yield before, line, None
            return
        if data[at] in b"]}":
            raise ParseError(f"{chr(data[at])!r} closes no list", line_at(data, at))
        count, rows, end = scan_lists(codes, at, line, values, sizes, lines)
        if end >= 0:
            draft = Draft("brackets", values[:count].copy(), sizes[:rows].copy(), lines[:rows].copy())
            yield before, line, draft
        else:
            group, end = parse_group(data, at, line)
            # Mathematica calls a function with square brackets.
            is_call = re.search(rb"\w\Z", before[-1:]) and len(group) == 1 and isinstance(group[0], Group)
            yield before, line, group[0] if is_call and group[0].opening == b"{" else group
        at, line = end, line + data.count(b"\n", at, end)


def _read_between(before: bytes, line: int, notes: list[str]) -> str:
    """The name that is being assigned to, if any. Other text is reported."""
    rest = _EXPECTED.sub(lambda match: b"\n" * match[0].count(b"\n"), before)
    if rest.strip():
        if numbers := _NUMBERS_ALONE.search(re.sub(rb"[,;]", b" ", before)):
            at = line - before.count(b"\n", numbers.start())
            raise ParseError(f"{quoted(numbers[0].strip())} stands outside the brackets", at)
        if len(notes) < 5:
            notes.append(f"skipped text outside the brackets: {quoted(b' '.join(before.split()))}")
    name = _NAME.search(before[-1000:])
    return name[1].decode(errors="ignore") if name else ""


def _from_groups(groups: list[Group], line: int) -> Draft:
    if not groups:
        raise ParseError("the list of facets is empty", line)
    for group in groups:
        if not isinstance(group, Group):
            if is_jumble(group) and not re.search("[0-9]", group):
                raise ParseError(f"the list was cut short with {quoted(group)} when it was printed", line)
            cause = f"the list holds {quoted(unquoted(group))}, which is not a simplex such as [1,2,3]"
            raise ParseError(cause, line)
        if not all(isinstance(word, str) for word in group):
            cause = "brackets nest three deep: a list of facets holds lists of integers or text"
            raise ParseError(cause, group.line)
    words = dict.fromkeys(chain.from_iterable(groups))
    notes: list[str] = []
    try:
        bare = [word for word in words if not word.startswith(QUOTE)]
        for word in bare:
            if is_jumble(word) or re.search(r"[;:=*>]|^(null|None|nan|true|false|True|False)$", word):
                raise LabelError(word, "is not a vertex label: if it is meant as one, quote it")
        labels: dict[str, Label] = {word: unquoted(word) for word in words} | read_labels(bare, notes)
    except LabelError as error:
        raise ParseError(error.cause, next(group.line for group in groups if error.word in group)) from None
    values = list(map(labels.__getitem__, chain.from_iterable(groups)))
    sizes, lines = np.array([(len(group), group.line) for group in groups]).T
    return Draft("brackets", values, sizes, lines, notes=notes)
