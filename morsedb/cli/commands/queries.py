"""cypher, query and browse: any query, and the query library in the terminal and in Neo4j Browser."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from morsedb.cli import options, output
from morsedb.cli.connecting import connect
from morsedb.cli.cypher_source import PARAM_HELP, parameters_of, split_params
from morsedb.cli.source import open_database
from morsedb.core.errors import InputError
from morsedb.exports.tables import Table

commands = typer.Typer()

Timeout = Annotated[
    float,
    options.named("--timeout", "SECONDS", "Stop the query after this long; 0 is never.", min=0, max=1e9),
]


@commands.command()
def cypher(
    query: Annotated[
        str | None, typer.Argument(metavar="[QUERY]", help="One statement. Default, or -: standard input.")
    ] = None,
    file: Annotated[str | None, options.named("--file", "PATH", "Read the query from a file.")] = None,
    params: Annotated[list[str] | None, options.named("--param", "KEY=VALUE", PARAM_HELP)] = None,
    timeout: Timeout = 60,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    axes: options.Axes = False,
) -> None:
    """Run a Cypher query.

    \b
    Examples:
      morsedb cypher 'MATCH (a)-[:GRADIENT]->(b) RETURN a.vertices, b.vertices LIMIT 5'
      morsedb cypher 'MATCH (s:Critical {complex: $c}) RETURN s' --param c=poincare
    """
    options.check_table_output(as_json, as_csv, axes)
    parameters = parameters_of(params)
    statement = _statement(query, file)
    with connect() as db:
        from morsedb.cli.query_results import show
        from morsedb.database import store_of

        for key, value in parameters.items():
            if type(value) is int and str(value) in (stored.name for stored in db.complexes()):
                output.note(
                    f"${key} is the number {value}. For the complex, give --param '{key}=\"{value}\"'."
                )
        result = store_of(db).cypher(statement, parameters, timeout)
    show(result, as_json, as_csv, axes)


def _statement(query: str | None, file: str | None) -> str:
    """The text of the query: from the argument, the file or standard input."""
    if query is not None and file is not None:
        raise typer.BadParameter("give QUERY or --file, not both")
    if query is None and file is None and sys.stdin.isatty():
        raise typer.BadParameter("give a QUERY, --file, or a query on standard input")
    if query not in (None, "-"):
        return str(query)
    try:
        data = sys.stdin.buffer.read() if file in (None, "-") else Path(str(file)).read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{file or 'the query'} is not Unicode text: save it as UTF-8") from error


def _query_names() -> list[str]:
    from morsedb.queries.library import catalogue

    return list(catalogue())


@commands.command()
def query(
    query_name: Annotated[
        str | None,
        typer.Argument(
            metavar="[QUERY-NAME]", autocompletion=_query_names, help="Default: list the library."
        ),
    ] = None,
    name: options.Name = None,
    params: Annotated[
        list[str] | None,
        options.named("--param", "KEY=VALUE", "Set a parameter, such as cell=1,2,5. Repeat it for several."),
    ] = None,
    text: Annotated[bool, typer.Option("--text", help="Print the Cypher and run nothing.")] = False,
    timeout: Timeout = 60,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    axes: options.Axes = False,
) -> None:
    """List the library of ready-made queries, or run one.

    \b
    Examples:
      morsedb query
      morsedb query link poincare --param cell=1,2
      morsedb query path --param source=2,3 --param target=1
      morsedb query lengths poincare --csv
      morsedb query persistent terrain --param kind=maximum --param threshold=100
      morsedb query through roads --param node=Ashby
      morsedb query descending --text
    """
    from morsedb.queries import library

    options.check_table_output(as_json, as_csv, axes)
    if text and as_csv:
        raise typer.BadParameter("give --text or --csv, not both")
    given = split_params(params)
    if query_name is None:
        if given or text:
            raise typer.BadParameter("--param and --text need a QUERY-NAME")
        _list(as_json, as_csv)
        return
    if name is None:  # the query's text calls the name $complex
        name = given.pop("complex", None)
    with options.as_usage_error():
        entry = library.find(query_name)
        if not text:
            entry.check(given, template="--param {}=...")
    if text:
        (output.emit_json if as_json else output.say)(entry.text.rstrip())
        return
    from morsedb.cli.query_results import as_fields, jsonable, show
    from morsedb.database import store_of
    from morsedb.queries.library.run import rows, run

    with open_database(name, needs="loops" if entry.needs_loops else "cells") as (db, name):
        result, label_type = run(store_of(db), query_name, name, given, timeout)
    if as_json:
        output.emit_json(jsonable(rows(result, label_type)))
    elif as_csv:
        output.emit_csv(
            Table(result.keys, (as_fields(row.values()) for row in rows(result, label_type))), axes
        )
    elif result.records:
        show(result, as_json)
    else:
        output.note("The query found nothing.")


@commands.command()
def browse(
    name: options.Name = None,
    launch: Annotated[bool, typer.Option("--open/--no-open", help="Whether to start a web browser.")] = True,
    as_json: options.Json = False,
) -> None:
    """Explore a complex or stored loops in Neo4j Browser, with a style, a guide and a first query.

    With no display it prints the address.

    \b
    Example:
      morsedb browse poincare
    """
    from morsedb.browser.visit import prepare
    from morsedb.database import store_of

    with open_database(name, needs="either") as (db, name):
        visit = prepare(store_of(db), name)
    opened = launch and visit.open()
    facts = {key: value and str(value) for key, value in vars(visit).items()}
    if as_json:
        output.emit_json({"name": name, "opened": opened, **facts})
        return
    if visit.login is None:
        output.note(
            "Go to the address, which fills in a first query, or to the short address. Log in with your own "
            "password.\nThe guide is a page of example queries: open that file in a web browser. Its first "
            "link gives Neo4j Browser the colours and captions of morsedb, which are also in the style file."
        )
        facts = {"short_address": visit.address.partition("?")[0], **facts}
    else:
        output.note(
            "Opened Browser, logged in. If nothing shows, go to the address and log in."
            if opened
            else "Open the login page in a web browser, or go to the address and log in."
        )
        del facts["style"], facts["guide"]  # Browser has them already
    output.fields({key.replace("_", " "): value for key, value in facts.items()})


def _list(as_json: bool, as_csv: bool) -> None:
    from morsedb.queries.library import catalogue

    queries = catalogue().values()
    if as_json:
        output.emit_json(
            [{"name": q.name, "parameters": q.parameters, "summary": q.summary} for q in queries]
        )
        return
    rows = (
        (q.name, " ".join(key if needed else f"[{key}]" for key, needed in q.parameters.items()), q.summary)
        for q in queries
    )
    table = Table(("query", "parameters", "answer"), rows)
    if as_csv:
        output.emit_csv(table)
    else:
        output.table(*table)
