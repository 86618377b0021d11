"""The one place where bytes become text. Parsers see UTF-8 whose lines end in a line feed."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from morsedb.core.labels import Coded
from morsedb.ingest.draft import Draft, ParseError, quoted

COMMENT = rb"(?<![^\s,;()\[\]{}])(?:\#|//|%).*+|\(\*(?s:.*?)(?:\*\)|\Z)|/\*(?s:.*?)(?:\*/|\Z)"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BANNER = 1 << 16
_CONTROLS = bytes([*range(9), *range(14, 32), 127])
_LOOKALIKES = {
    **dict.fromkeys([0xFEFF, 0x200B, 0x200E, 0x200F, 0x2060], ""),
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " "),
    **dict.fromkeys([0x85, 0x2028, 0x2029], "\n"),
    **{0xFF10 + digit: str(digit) for digit in range(10)},
    0xFF0C: ",",
    0x2212: "-",
}
# For the bytes that UTF-8 leaves over. A file that was pasted together may have both kinds.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_REPLACED = re.compile(f"[{''.join(map(chr, [*_WESTERN, *_LOOKALIKES]))}]")
_GROUPING = re.compile("[\xa0\udca0\u2009\u202f](?<=[0-9].)(?=[0-9]{3}(?![0-9]))")


@dataclass(frozen=True)
class Text:
    data: bytes
    guessed: bool = False  # the code page is not known, which matters only if a label depends on it

    def note_code_page(self, draft: Draft) -> None:
        if self.guessed and isinstance(draft.values, list | Coded):
            odd = (label for label in draft.values if isinstance(label, str) and not label.isascii())
            if label := next(odd, None):
                draft.notes.append(f"read {quoted(label)} as Windows-1252 text (--encoding names another)")


def decode(data: bytes, encoding: str | None = None) -> Text:
    """The text of a file as UTF-8, with line feeds. Binary data and empty files are refused."""
    encoding = marked_encoding(data) or encoding or _unmarked_utf16(data)
    guessed = False
    if encoding or not data.isascii():
        cut = _plain_tail(data) if encoding in (None, "utf-8") else len(data)
        data, tail = data[:cut], data[cut:]
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeError:
            if encoding:
                raise ParseError(f"this is not {encoding} text, or it is truncated") from None
            text, guessed = data.decode(errors="surrogateescape"), True
        data = _tidy(text).encode(errors="replace") + tail
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if data.startswith(b"```"):  # copied from Markdown with its fence
        data = re.sub(rb"(?m)^```\w*[ \t]*$", b"", data)
    if len(data.translate(None, _CONTROLS)) != len(data):
        raise ParseError(
            "this is binary data in no format that morsedb knows, or text with control characters"
        )
    if not data or data.isspace():
        raise ParseError("the file is empty")
    return Text(data, guessed)


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def first_content(data: bytes) -> int:
    """Where the text starts, after blank lines and comments."""
    match = re.match(rb"(?:\s++|#.*+|//.*+)*+", data)
    return match.end() if match else 0


def bare(data: bytes) -> bytes:
    """The text without comments and quotations, which must not decide the format."""
    return re.sub(COMMENT + rb"""|"[^"\n]*"|(?<!\w)'[^'\n]*'|(?m:^;.*|^--.*)""", b"", data)


def line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def sections(heading: re.Pattern[bytes], data: bytes) -> Iterator[tuple[re.Match[bytes], int, int]]:
    """Each heading, the line on which it ends, and where the text under it ends."""
    heads, line, counted_to = list(heading.finditer(data)), 1, 0
    for head, end in zip(heads, [*(head.start() for head in heads[1:]), len(data)], strict=False):
        line, counted_to = line + data.count(b"\n", counted_to, head.end()), head.end()
        yield head, line, end


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    for name, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return None


def _tidy(text: str) -> str:
    """The text with one form for characters that look the same."""
    # Labels in another alphabet are common, and must not cost a step of Python each.
    if _REPLACED.search(text):
        if re.search("[0-9][ \t,;]+[0-9]", text):
            # Beside ordinary separators these group thousands. They must not split a number in two.
            text = _GROUPING.sub("'", text)
        for character in set(_REPLACED.findall(text)):
            text = text.replace(character, character.translate(_WESTERN).translate(_LOOKALIKES))
    return unicodedata.normalize("NFC", text)


def _plain_tail(data: bytes) -> int:
    """Where to stop decoding: one accent in a banner must not slow a million facets down."""
    cut = data.find(b"\n", _BANNER) + 1
    return cut if cut and data[cut:].isascii() else len(data)
