"""compare."""

import os
from itertools import chain
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.algorithms.options import ALGORITHMS, PAPER
from morsedb.cli import options, output
from morsedb.cli.connecting import connect, has_no_database
from morsedb.cli.matching_report import explain_ratios, matching_facts
from morsedb.cli.read_options import print_notes
from morsedb.cli.source import bare_complex, load_complex
from morsedb.core.errors import InputError
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.core.complexes.complex import Complex
    from morsedb.surveys.trials import Trial, Trials

commands = typer.Typer()


@commands.command()
def compare(
    reading: ReadOptions,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME|FILE]...",
            help="Stored complexes, files or folders. Default: the one ingested last.",
        ),
    ] = None,
    algos: options.Algos = None,
    seed: options.Seed = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    as_latex: Annotated[bool, typer.Option("--latex", help="Print the tables as LaTeX.")] = False,
    file: options.File = None,
) -> None:
    """Run algorithms side by side, on one complex or many. Nothing is stored.

    One complex gets a line for every algorithm. Several complexes, --csv and --latex give the paper's kind
    of table, by default with its six algorithms. exact gets 10 seconds unless --time-limit says otherwise.

    \b
    Examples:
      morsedb compare poincare --seed 1
      morsedb compare hachimori/ --latex > table.tex
      morsedb compare hachimori/ --algo minfacet --algo mine:greedy
    """
    if as_json + as_csv + as_latex > 1:
        raise typer.BadParameter("give only one of --json, --csv and --latex")
    if names and file is not None:
        raise typer.BadParameter("give NAME or --file, not both")
    from morsedb.algorithms.user_functions import checked_algorithms
    from morsedb.surveys.comparison import OF_COMPLEX, comparison, each_complex, flat_table

    with output.user_prints_to_stderr():
        algorithms = checked_algorithms(algos or PAPER, seed, time_limit, OF_COMPLEX)
        named = _complexes(names or [], file, reading)
        is_report = len(named) == 1 and not (as_csv or as_latex)
        if is_report and not algos:
            algorithms = checked_algorithms(ALGORITHMS, seed, time_limit)
        if is_report or as_json:
            results = list(each_complex(named, algorithms, seed, time_limit, seeks_optimum=not is_report))
        else:
            table = comparison(named, algorithms, seed, time_limit)
    if as_json:
        output.emit_json([_facts(name, trial) for name, result in results for trial in result.trials])
    elif is_report:
        _report(*results[0])
    elif as_csv:
        output.emit_csv(flat_table(table))
    else:
        output.say(table.to_latex().rstrip() if as_latex else str(table))


def _facts(name: str, trial: "Trial") -> dict[str, object]:
    return {
        "name": name,
        **matching_facts(trial.matching),
        "seconds": trial.seconds,
        "true_ratio": trial.true_ratio,
    }


def _complexes(words: list[str], file: str | None, reading: ReadOptions) -> list[tuple[str, "Complex"]]:
    """The named complexes that the arguments stand for. A stored complex goes before a file of its name."""
    from morsedb.store.errors import not_stored

    if file is not None:
        return _read([file], reading)
    if not words:
        return [load_complex(None, None, reading, allows_threshold=True)]
    # Many files need no server. But a single word may be the name of a stored complex and of a file.
    stored = [] if len(words) > 1 and all(map(os.path.exists, words)) else _stored_names()
    for word in words:
        if word in stored and os.path.exists(word):
            output.note(f"Using the stored complex '{word}'. For the file, write {os.path.join('.', word)}")
        elif word not in stored and word != "-" and not os.path.exists(word):
            raise InputError(f"there is no file {word}, and {not_stored(word, stored)}")
    files = [word for word in words if word not in stored]
    if files == words:
        return _read(words, reading)
    stored_options = ReadOptions(threshold=reading.threshold) if files else reading
    loaded = (
        _read([word], reading)
        if word in files
        else [load_complex(word, None, stored_options, allows_threshold=True)]
        for word in words
    )
    return list(chain.from_iterable(loaded))


def _stored_names() -> list[str]:
    if has_no_database():
        return []
    from morsedb.database import store_of
    from morsedb.store.header import names

    with connect() as db:
        return names(store_of(db).connection)


def _read(paths: list[str], reading: ReadOptions) -> list[tuple[str, "Complex"]]:
    from morsedb.ingest.reading import read_records

    return [(record.name, bare_complex(print_notes(record))) for record in read_records(paths, reading)]


def _report(name: str, result: "Trials") -> None:
    output.records(
        {
            "algorithm": matching.algo,
            "critical vector": output.vector(matching.critical_vector),
            "above bound": sum(matching.critical_vector) - result.bound.lower_bound,
            "ratio": output.ratio(quality.ratio),
            "true ratio": "-" if true_ratio is None else output.ratio(true_ratio),
            "guarantee": quality.guarantee or "-",
            "seconds": f"{seconds:.4f}",
        }
        for matching, quality, seconds, true_ratio in result.trials
    )
    output.say(f"\nLower bound for '{name}': {result.bound.lower_bound} ({result.bound.reason})")
    explain_ratios(trial.quality.ratio for trial in result.trials)
