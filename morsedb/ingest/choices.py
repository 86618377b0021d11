"""Which of a file's arrays holds the values."""

from collections.abc import Collection, Mapping, Sequence

from morsedb.core.types import Array
from morsedb.ingest.draft import ParseError, quoted

_FILE = "morsedb reads none from this complex, so name a file of values"


def choose(
    arrays: Collection[str],
    requested: str | None,
    others: Sequence[str] = (),
    noun: str = "arrays of values",
    details: Mapping[str, str] = {},
) -> str:
    """The name of the requested array, or of the only array. `others` are taken only on request."""
    if requested and (requested in arrays or requested in others):
        return requested
    if (
        requested and requested.startswith("/") and requested[1:] in (*arrays, *others)
    ):  # as HDF5's tools show it
        return requested[1:]
    if not requested and len(arrays) == 1:
        return next(iter(arrays))
    names = [
        quoted(name, 200) + (f" ({details[name]})" if name in details else "")
        for name in (*arrays, *others)
        if name
    ]
    listed = ", ".join(names[:20]) + ", ..." * (len(names) > 20)
    if requested:
        rest = f"choose from {listed}" if names else "leave out --values" if arrays else _FILE
        raise ParseError(f"there are no values called {quoted(requested)}: {rest}")
    cause = f"there are several {noun}" if arrays else "there is no array of values"
    remedy = f"choose from {listed}" if names else _FILE
    raise ParseError(f"{cause}: {remedy} with --values (values in Python)")


def components(name: str, columns: int) -> dict[str, tuple[str, int]]:
    """(array, column) for each name that an array offers. Several columns are NAME:0, NAME:1, ..."""
    return {name: (name, 0)} if columns == 1 else {f"{name}:{i}": (name, i) for i in range(min(columns, 100))}


def scalars(arrays: dict[str, Array]) -> dict[str, Array]:
    """Each column of the arrays, under its name from `components`."""
    tables = {name: a.reshape(len(a), -1) for name, a in arrays.items() if a.size}
    return {
        offered: table[:, column]
        for name, table in tables.items()
        for offered, (_, column) in components(name, table.shape[1]).items()
    }
