"""Arguments and options that mean the same in every command."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from morsedb.algorithms.options import ALGORITHMS, check_algorithm, means_infinity, parse_threshold
from morsedb.cli import output
from morsedb.core.errors import InputError


@contextmanager
def as_usage_error() -> Iterator[None]:
    """Report an `InputError` as a fault of the command line, with the usage and the exit status 2."""
    try:
        yield
    except InputError as error:
        raise typer.BadParameter(output.plain(error)) from None


def known_algorithms(value: str | list[str] | None) -> str | list[str] | None:
    for algo in [value] if isinstance(value, str) else value or ():
        with as_usage_error():
            check_algorithm(algo)
    return value


def known_threshold(value: str | None) -> str | None:
    with as_usage_error():
        parse_threshold(0 if value is None else value)
    return value


def known_length(value: str | None) -> str | None:
    """A checked --min-persistence, which may be infinite."""
    return value if value is None or means_infinity(value) else known_threshold(value)


def named(flag: str, metavar: str, help: str, **settings: Any) -> object:
    """An option that takes a value, which help calls `metavar`."""
    return typer.Option(flag, metavar=metavar, help=help, **settings)


def choice(flag: str, metavar: str, words: tuple[str, ...], help: str = "{}.", **settings: Any) -> object:
    """An option whose `words` the shell completes, and `help` lists in place of its braces."""
    return named(flag, metavar, help.format(", ".join(words)), autocompletion=lambda: list(words), **settings)


def to(formats: tuple[str, ...]) -> object:
    return choice("--to", "F", formats, "{}. Default: chosen by the suffix.")


def out(help: str) -> object:
    return typer.Option("--out", "-o", metavar="PATH", help=help)


def limit(help: str) -> object:
    return named("--limit", "N", help, min=1)


def _algo_option(more_help: str) -> object:
    help = "{}, or your own as module:function." + more_help
    return choice("--algo", "A", ALGORITHMS, help, callback=known_algorithms)


def check_table_output(as_json: bool, as_csv: bool, axes: bool = False, outs: Iterable[str] = ()) -> None:
    if as_json and as_csv:
        raise typer.BadParameter("give --json or --csv, not both")
    if axes and not (as_csv or any(path.lower().endswith(".csv") for path in outs)):
        raise typer.BadParameter("--axes is for a table in CSV, such as --csv prints")


def check_suffix(path: str | None, *formats: str) -> None:
    suffixes = tuple(f".{format}" for format in formats)
    if path is not None and not path.lower().endswith(suffixes):
        raise typer.BadParameter(
            f"the name after --out must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}"
        )


Name = Annotated[
    str | None, typer.Argument(metavar="[NAME]", help="A stored complex. Default: the one ingested last.")
]
Short = Annotated[bool, typer.Option("--short", help="Give short cycles. Implies --generators.")]
File = Annotated[str | None, named("--file", "PATH", "Work on this file in memory, with no database.")]
MaxCells = Annotated[int, named("--max-cells", "N", "Refuse a larger complex.", min=1)]
Seed = Annotated[
    int | None, named("--seed", "N", "Shuffle the cells by this seed. Default: lexicographic order.", min=0)
]
TimeLimit = Annotated[
    float | None, named("--time-limit", "SECONDS", "How long auto or exact may search.", min=0)
]
Simplify = Annotated[
    str | None,
    named(
        "--simplify",
        "T",
        "Cancel the bars no longer than this: a number, or a share of the range such as 5%.",
        callback=known_threshold,
    ),
]
Algo = Annotated[str, _algo_option("")]
Algos = Annotated[list[str] | None, _algo_option(" Repeat it for several.")]
MatchingOut = Annotated[str | None, out("Also write the matching to a .json, .csv, .vtu or .graphml file.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")]
Axes = Annotated[bool, typer.Option("--axes", help="In CSV, give a position one column for each axis.")]
Run = Annotated[
    int | None, named("--run", "N", "A run that `matchings` lists. Default: the active run.", min=1)
]
Replace = Annotated[bool, typer.Option("--replace", help="Replace a complex of the same name.")]
Compact = Annotated[
    bool | None,
    typer.Option(
        "--compact/--full",
        help="Make nodes of only the critical cells, and pack the rest; or make a node of every cell. "
        "Default: compact for a grid of more than a million cells.",
        show_default=False,
    ),
]
Workers = Annotated[int | None, named("--workers", "N", "Use this many cores. Default: all.", min=1)]
Scheduler = Annotated[
    str | None, named("--scheduler", "ADDRESS", "Run on this Dask cluster, such as tcp://host:8786.")
]
Blocks = Annotated[
    int | None,
    named(
        "--blocks",
        "N",
        "Read and reduce a grid in blocks of N entries along each axis, such as 256. "
        "It may then be larger than memory.",
        min=1,
    ),
]
