"""What Sage, Julia and Macaulay2 print, and LaTeX. All but Macaulay2 become lists, line for line."""

import re
from dataclasses import dataclass

from morsedb.ingest.draft import Draft, ParseError, from_lists, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.decoding import bare, line_at

_SIGNS = re.compile(
    rb"(?m)^(?:sage:|julia>|[0-9]+(?:-element|\xc3\x97[0-9]+) [A-Z]|Set\{|Vector\{)"
    rb"|[Ss]implicial complex (?:with|of dimension)"
)
_PROMPT = rb"(?m)^(?:sage:|\.\.\.\.:|julia>)"
_SAGE = rb"Simplicial complex with\s+(?:vertex\s+set\s+\([^{}]*?\)|[0-9]+\s+vertices)\s+and\s+"
_SUMMARIES = {
    _SAGE + rb"[0-9]+ facets": "Sage printed only a summary: print K.facets()",
    rb"Abstract simplicial complex of .*": "OSCAR printed only a summary: save K, or print facets(K)",
}
_JULIA = re.compile(rb"(?m)^([0-9]{1,15})(?:-element|\xc3\x97[0-9]+) [A-Z].*")
_JULIA_TYPE = re.compile(rb"\b(?:Set|Vector|BitSet)\{[\w{}, .]*\}(?=[\[(])")
_LATEX_SET = re.compile(rb"\\\{\s*+\w++\s*+,")
_LATEX_LAYOUT = re.compile(
    rb"\\\\|\\(?:left|right|q?quad)\b|\\[,;:! ()\[\]]|[$&~]|(?<!\.)\.(?=[$\s]*+(?:\\\])?\s*+\Z)"
)
_LATEX_OTHER = re.compile(rb"\\(?![{}])[A-Za-z]*+|(?<!\\)[{}]|\.\.+|\xe2\x80\xa6")

_VARIABLE = r"[A-Za-z][A-Za-z0-9']*+(?:_(?:[A-Za-z0-9]++|\([-\w,]++\)|\{[-\w,]++\}))?"
_MONOMIAL = re.compile(rf"{_VARIABLE}(?:\*{_VARIABLE})*+")
_INDEXED = r"[A-Za-z]_(?:[0-9]++|\([-0-9,]++\))"
_M2_SIGNS = re.compile(
    rb"^[ \t]*+(?:\w++ *+= *+)?(?:simplicialComplex *+)?\| [A-Za-z][^|\n]*+\|[ \t]*+$"
    rb"|^o[0-9]+ = (?:\{[A-Za-z] |new Simplicial)|simplicialComplex\s*+\(?\{\s*+[A-Za-z]"
    rb"|(?:\{|[iI]deal\s*+\()[\w\s,(){]*+'*+\*[A-Za-z]",
    re.MULTILINE,
)
# A command whose output is taken for the facets: one that asks for them, or a bare name.
_ASKS = r"(?!.*non_?faces).*(?:facets|maximal_(?:faces|cells)|[sS]implicial_?[cC]omplex).*|\s*+\w++\s*+"
_MAY_BE_OTHER = "which need not be the facets: keep only the list of facets"
_M2_ADVICE = "in Macaulay2, print the facets as a list with toString facets D"


@dataclass(frozen=True)
class Printout:
    data: bytes
    count: int | None = None  # the simplices that its heading announces

    def check(self, rows: int | None = None) -> None:
        """Refuse another number of rows than the heading announces. By default each line is a row."""
        if self.count is not None:
            rows = len(re.findall(rb"(?m)^[ \t]*[^\s#]", self.data)) if rows is None else rows
            if rows != self.count:
                raise ParseError(f"Julia's heading announces {self.count:,} rows, but {rows:,} follow")


def rewritten(data: bytes) -> Printout:
    """The text with Sage's and Julia's prompts, headings and types removed. The lines stay in place."""
    head = bare(data[: 1 << 14])
    if _LATEX_SET.search(head):
        return Printout(_without_latex(data))
    if not _SIGNS.search(head):
        return Printout(data)
    printed = re.sub(_PROMPT + rb".*", b"", data)
    summary = next((cause for text, cause in _SUMMARIES.items() if re.fullmatch(text, printed.strip())), None)
    if summary and b"[" not in data:
        raise ParseError(summary)
    if summary or not printed.strip():
        # Then the complex is as it was typed.
        data = re.sub(_PROMPT, b"", data)
    else:
        for match in re.finditer(_PROMPT + rb"(.*+)\n\s*+(?!sage:|\.\.\.\.:|julia>|Simplicial c)\S", data):
            if not re.fullmatch(_ASKS.encode(), match[1]) and not match[0].startswith(b"..."):
                cause = f"this is the output of {quoted(match[1].strip())}, {_MAY_BE_OTHER}"
                raise ParseError(cause, line_at(data, match.start()))
        data = printed
    if b"{" in data or b"[" in data:
        data = re.sub(_SAGE + rb"(?:[0-9]+ )?facets", lambda match: b"\n" * match[0].count(b"\n"), data)
    headings = list(_JULIA.finditer(data))
    if len(headings) > 1:
        raise ParseError(
            "Julia printed several arrays: keep only the facets", line_at(data, headings[1].start())
        )
    if re.search("⋮|…|⋱".encode(), bare(data)):
        raise ParseError("Julia cut this short when it printed it: use println, or save the complex")
    return Printout(_JULIA_TYPE.sub(b"", _JULIA.sub(b"", data)), int(headings[0][1]) if headings else None)


def _without_latex(data: bytes) -> bytes:
    """Sets in LaTeX as plain sets. Anything else is refused, since dots or a macro may stand for vertices."""
    data = _LATEX_LAYOUT.sub(b" ", re.sub(rb"(?<!\\)%.*", b"", data))
    if other := _LATEX_OTHER.search(data):
        shown = other[0].decode()
        cause = (
            rf"cannot read {shown} in LaTeX: keep only the facets, in full, as in \{{1,2,3\}}, \{{1,2,4\}}"
        )
        raise ParseError(cause, line_at(data, other.start()))
    return data.replace(b"\\", b"")


def is_macaulay2(file: InputFile) -> bool:
    return _M2_SIGNS.search(bare(file.opening())) is not None


def read_macaulay2(file: InputFile) -> Draft:
    """The draft of a list or matrix of monomials. Each product of variables is a face."""
    text = re.sub(r"(?m)--.*|#.*|^o[0-9]+ : .*", "", file.text.data.decode())
    if re.search(r"(?m)^o[0-9]+ = ", text):
        *_, before, output = re.split(r"(?m)^o[0-9]+ = ", text)
        commands = re.findall(r"(?m)^i[0-9]+ :(.*)", before)
        if commands and not re.fullmatch(_ASKS, commands[-1]) and "implicialComplex" not in output:
            raise ParseError(f"this is the output of {quoted(commands[-1].strip())}, {_MAY_BE_OTHER}")
        text = re.split(r"(?m)^i[0-9]+ :", output)[0]
    if match := re.search(r"facets =>\s*\{([^{}]*)\}", text):
        text = "{" + match[1] + "}"
    if re.search(r"[iI]deal\b", text):
        raise ParseError(f"an ideal of Macaulay2 lists the non-faces: {_M2_ADVICE}")
    if "|" in text:
        words = "".join(text.split("|")[1::2] or [""]).split()
        # In a matrix, abc may be one variable or three.
        if text.count("|") != 2 or not all(re.fullmatch(f"(?:{_INDEXED})+", word) for word in words):
            raise ParseError(f"a matrix of Macaulay2 does not show where its variables end: {_M2_ADVICE}")
        return from_lists("macaulay2", [re.findall(_INDEXED, word) for word in words], "the matrix")
    text = re.sub(
        r"(?m)^.*\b(?:needsPackage|loadPackage)\b.*|\b(?:QQ|ZZ(?:/[0-9]+)?|kk?)\s*\[[^\[\]]*\]", "", text
    )
    match = re.fullmatch(r"(?:[\w\s=;(]*+)\{\{?(.*?)\}?\}[\s;)]*+", text, re.DOTALL)
    words = re.findall(r"(?:[^,({]|\([^()]*+\)|\{[^{}]*+\})++", match[1]) if match else []
    words = [re.sub(r"\s*+\*\s*+", "*", word.strip()) for word in words]
    if (
        not match
        or not all(map(_MONOMIAL.fullmatch, words))
        or len("".join(match[1].split())) != sum(map(len, words)) + len(words) - 1
    ):
        raise ParseError(
            f"this is not one list of products of variables, such as {{a*b*c, c*d}}: {_M2_ADVICE}"
        )
    return from_lists("macaulay2", [word.split("*") for word in words], "the list")
