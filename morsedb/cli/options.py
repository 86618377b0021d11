"""Arguments and options that mean the same in every command."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from morsedb.algorithms.options import ALGORITHMS, check_algorithm, parse_threshold
from morsedb.cli import output
from morsedb.cli.help import one_of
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


def to_option(formats: tuple[str, ...]) -> object:
    help = f"{', '.join(formats)}. Default: chosen by the suffix."
    return typer.Option("--to", metavar="F", autocompletion=one_of(formats), help=help)


def out_option(help: str) -> object:
    return typer.Option("--out", "-o", metavar="PATH", help=help)


def limit_option(help: str) -> object:
    return typer.Option("--limit", metavar="N", min=1, help=help)


def _algo_option(more_help: str) -> object:
    help = f"{', '.join(ALGORITHMS)}, or your own as module:function.{more_help}"
    words = one_of(ALGORITHMS)
    return typer.Option("--algo", metavar="A", callback=known_algorithms, autocompletion=words, help=help)


def check_table_output(as_json: bool, as_csv: bool, axes: bool = False) -> None:
    if as_json and as_csv:
        raise typer.BadParameter("give --json or --csv, not both")
    if axes and not as_csv:
        raise typer.BadParameter("--axes is for the CSV that --csv prints")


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
File = Annotated[
    str | None, typer.Option("--file", metavar="PATH", help="Work on this file in memory, with no database.")
]
MaxCells = Annotated[int, typer.Option("--max-cells", metavar="N", min=1, help="Refuse a larger complex.")]
Seed = Annotated[
    int | None,
    typer.Option(
        "--seed", metavar="N", min=0, help="Shuffle the cells by this seed. Default: lexicographic order."
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", min=0, help="How long auto or exact may search."),
]
Simplify = Annotated[
    str | None,
    typer.Option(
        "--simplify",
        metavar="T",
        callback=known_threshold,
        help="Cancel the bars no longer than this: a number, or a share of the range such as 5%.",
    ),
]
Algo = Annotated[str, _algo_option("")]
Algos = Annotated[list[str] | None, _algo_option(" Repeat it for several.")]
MatchingOut = Annotated[
    str | None, out_option("Also write the matching to a .json, .csv, .vtu or .graphml file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")]
Axes = Annotated[bool, typer.Option("--axes", help="With --csv, give a position one column for each axis.")]
Run = Annotated[
    int | None,
    typer.Option("--run", metavar="N", min=1, help="A run that `matchings` lists. Default: the active run."),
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
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, help="Use this many cores. Default: all.")
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://host:8786."),
]
