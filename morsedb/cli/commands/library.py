"""query and browse: the query library, in the terminal and in Neo4j Browser."""

from typing import Annotated

import typer

from morsedb.cli import output
from morsedb.cli.commands.cypher import Timeout, split_params
from morsedb.cli.options import Axes, Csv, Json, Name, check_table_output
from morsedb.cli.source import open_database
from morsedb.core.errors import InputError
from morsedb.exports.tables import Table

commands = typer.Typer()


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
    name: Name = None,
    params: Annotated[
        list[str] | None,
        typer.Option(
            "--param", metavar="KEY=VALUE", help="Set a parameter, such as cell=1,2,5. Repeat it for several."
        ),
    ] = None,
    text: Annotated[bool, typer.Option("--text", help="Print the Cypher and run nothing.")] = False,
    timeout: Timeout = 60,
    as_json: Json = False,
    as_csv: Csv = False,
    axes: Axes = False,
) -> None:
    """List the library of ready-made queries, or run one.

    \b
    Examples:
      morsedb query
      morsedb query link poincare --param cell=1,2
      morsedb query path --param source=2,3 --param target=1
      morsedb query lengths poincare --csv
      morsedb query persistent terrain --param kind=maximum --param threshold=100
      morsedb query descending --text
    """
    from morsedb.queries import library

    check_table_output(as_json, as_csv, axes)
    if text and as_csv:
        raise typer.BadParameter("give --text or --csv, not both")
    given = split_params(params)
    if query_name is None:
        if given or text:
            raise typer.BadParameter("--param and --text need a QUERY-NAME")
        _list(as_json, as_csv)
        return
    if name is None:  # as the query's own text calls it
        name = given.pop("complex", None)
    try:
        chosen = library.find(query_name)
        if not text:
            chosen.check(given, spelling="--param {}=...")
    except InputError as error:
        raise typer.BadParameter(output.plain(error)) from None
    if text:
        (output.emit_json if as_json else output.say)(chosen.text.rstrip())
        return
    from morsedb.cli.results import as_fields, jsonable, show
    from morsedb.database import store_of
    from morsedb.queries.library.run import rows, run

    with open_database(name) as (db, name):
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
    name: Name = None,
    launch: Annotated[bool, typer.Option("--open/--no-open", help="Whether to start a web browser.")] = True,
    as_json: Json = False,
) -> None:
    """Explore a complex in Neo4j Browser, with a style, a guide and a first query.

    With no display it prints the address.

    \b
    Example:
      morsedb browse poincare
    """
    from morsedb.browser.visit import prepare
    from morsedb.database import store_of

    with open_database(name) as (db, name):
        visit = prepare(store_of(db), name)
    opened = launch and visit.open()
    facts = {key: value and str(value) for key, value in vars(visit).items()}
    if as_json:
        output.emit_json({"name": name, "opened": opened, **facts})
        return
    if visit.login is None:
        output.note("Log in with your own password. The guide's first link installs the style.")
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
