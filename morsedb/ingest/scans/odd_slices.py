"""The slice that does not belong to a stack."""

from collections import Counter
from collections.abc import Hashable, Sequence

from morsedb.ingest.draft import ParseError

MOVE = "move it out of the folder"


def refuse_odd(names: Sequence[str], what: str, facts: Sequence[Hashable]) -> None:
    """Refuse a slice that differs from most others in some fact."""
    usual = Counter(facts).most_common(1)[0][0]
    for name, fact in zip(names, facts, strict=True):
        if fact != usual:
            raise ParseError(f"{name} has the {what} {fact}, where the other slices have {usual}: {MOVE}")
