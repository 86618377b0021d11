"""ingest, expand, list, info and drop."""

import os
from typing import TYPE_CHECKING, Annotated, Any

import typer

from morsedb.cli import cypher_source, options, output
from morsedb.cli.commands.matchings import better_runs, run_algo, run_facts, run_verdict
from morsedb.cli.connecting import connect, connect_after
from morsedb.cli.read_options import print_notes, read_one
from morsedb.cli.source import check_source, open_database, stored_info
from morsedb.core.display import counted
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.ingest.reading import Record
    from morsedb.store.graph.infos import ComplexInfo

commands = typer.Typer()


@commands.command()
def ingest(
    reading: ReadOptions,
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="Files or folders; - is standard input.")
    ] = None,
    name: Annotated[
        str | None, options.named("--name", "NAME", "Store it under this name. Default: the file's name.")
    ] = None,
    replace: options.Replace = False,
    compact: options.Compact = None,
    as_json: options.Json = False,
    cypher: cypher_source.Cypher = None,
    params: cypher_source.Params = None,
    node_name: cypher_source.NodeName = None,
) -> None:
    """Read complexes from files, or from a graph in Neo4j, and store them.

    Every file is read before anything is stored, so a bad one changes nothing.

    \b
    Examples:
      morsedb ingest poincare.dat
      morsedb ingest meshes/ --replace
      morsedb ingest scan.vtu --compact
      morsedb ingest --cypher 'MATCH (a:Person)-[:KNOWS]->(b) RETURN a, b' --cliques 3 --name friends
    """
    files = files or []
    if (source := cypher_source.source_of(files[0] if files else None, cypher, params, node_name)) is None:
        raise typer.BadParameter("give a FILE, or --cypher")

    def read() -> list["Record"]:
        from morsedb.ingest.reading import read_records

        records = list(read_records(files, reading))
        if name is not None and len(records) != 1:
            raise typer.BadParameter(f"--name is for one complex, but the input holds {len(records)}")
        return records

    if isinstance(source, str):
        # If a path is mistyped, the server is not started.
        db, records = connect_after(read, at_once=all(file == "-" or os.path.exists(file) for file in files))
    else:
        records, db = [cypher_source.read_query(source, reading)], connect()
        weights = "" if cypher_source.is_weighted(reading) else " It has no weights: --values keeps them."
        output.note(f"This is {cypher_source.filling(reading)}.{weights}")
    from morsedb.core.values.filtration import cells_or_values
    from morsedb.database import store_of

    named = {record.name if name is None else name: cells_or_values(record.space) for record in records}
    results = []
    with db:
        for record, stored in zip(records, store_of(db).ingest_all(named, replace, compact), strict=True):
            if cypher is None:
                print_notes(record)
            origin = {"source": record.source, "format": record.format, "notes": record.notes}
            extra = _extra_facts(stored.kind, stored.values, stored.compact)
            results.append({**_shape(stored.name, stored.f_vector), **extra, **origin})
            if not as_json:
                output.say(
                    f"Stored '{stored.name}' from {record.source} (format: {record.format}): "
                    f"{sum(stored.f_vector):,} cells, f-vector {output.vector(stored.f_vector)}"
                    + (f"; {stored.values}" if stored.values else "")
                    + "; compact" * stored.compact
                )
    if as_json:
        output.emit_json(results)


@commands.command()
def expand(name: options.Name = None, as_json: options.Json = False) -> None:
    """Turn a compact complex into its whole Hasse graph. Its runs stay.

    \b
    Example:
      morsedb expand scan
    """
    with open_database(name) as (db, name):
        was_compact = stored_info(db, name).compact
        stored = db.expand(name)
    if as_json:
        output.emit_json(_facts(stored))
    elif was_compact:
        output.say(f"Expanded '{name}': each of its {sum(stored.f_vector):,} cells is a node.")
    else:
        output.say(f"'{name}' is stored in full already.")


@commands.command("list")
def list_complexes(as_json: options.Json = False) -> None:
    """List the stored complexes and loops.

    \b
    Example:
      morsedb list
    """
    with connect() as db:
        stored = db.complexes()
    if as_json:
        output.emit_json(list(map(_facts, stored)))
    elif not stored:
        output.note("Nothing is stored yet: run morsedb ingest FILE, or morsedb demo.")
    else:
        output.records(
            {
                "name": info.name,
                "f-vector": output.vector(info.f_vector) if info.f_vector else None,
                "critical vector": info.matching and output.vector(info.matching.critical_vector),
                "algorithm": info.matching and info.matching.algo,
                "state": (info.state if info.state == "ready" else f"incomplete ({info.state})")
                + ", compact" * info.compact
                + ("" if info.cycles is None else f", {counted(info.cycles, 'loop')}"),
            }
            for info in stored
        )


@commands.command()
def info(
    reading: ReadOptions, name: options.Name = None, file: options.File = None, as_json: options.Json = False
) -> None:
    """Give the size of a complex, and its active matching.

    \b
    Examples:
      morsedb info poincare
      morsedb info --file bunny.off
    """
    check_source(name, file, reading)
    if file is None:
        with open_database(name, needs="either") as (db, name):
            stored = db.info(name)
            better = better_runs(db, name, [run]) if (run := stored.matching) and not run.optimal else {}
        facts, more = _facts(stored), _stored_lines(stored, better)
    else:
        record = read_one(file, reading)
        from morsedb.core.complexes.complex import cells_of
        from morsedb.core.values.filtration import Filtration, values_of

        values = values_of(record.space).description if isinstance(record.space, Filtration) else None
        more = {**_extra_facts(cells_of(record.complex).kind, values), "format": record.format}
        facts = {**_shape(record.name, record.complex.f_vector), **more}
    if as_json:
        output.emit_json(facts)
        return
    if facts.get("kind") == "loops":
        return output.fields({"name": name, "loops": more["loops"], "stored": more["ingested"]})
    lines = {
        "complex": facts["name"],
        "dimension": facts["dim"],
        "f-vector": output.vector(facts["f_vector"]),
        "cells": f"{facts['cells']:,}",
        "Euler characteristic": facts["euler_characteristic"],
    }
    output.fields({**lines, **more})


@commands.command()
def drop(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A stored complex, or the name of stored loops.")
    ],
    only_loops: Annotated[
        bool, typer.Option("--only-loops", help="Delete the loops, and keep a complex of the same name.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Delete all that has this name: a complex, its matchings, and what --write has stored.

    \b
    Examples:
      morsedb drop poincare
      morsedb drop torus --only-loops
    """
    with open_database(name) as (db, name):
        db.drop(name, only_loops=only_loops)
    output.answer(as_json, {"name": name}, f"Dropped {'the loops of ' * only_loops}'{name}'.")


def _shape(name: str, f_vector: tuple[int, ...]) -> dict[str, Any]:
    return {
        "name": name,
        "dim": len(f_vector) - 1,
        "f_vector": f_vector,
        "cells": sum(f_vector),
        "euler_characteristic": sum(f_vector[::2]) - sum(f_vector[1::2]),
    }


def _extra_facts(kind: str, values: str | None, compact: bool = False) -> dict[str, object]:
    """The kind, the values and the storage, each only if it is not the default."""
    facts = {"kind": kind != "simplicial" and kind, "filtration": values, "compact": compact}
    return {key: fact for key, fact in facts.items() if fact}


def _facts(stored: "ComplexInfo") -> dict[str, Any]:
    return {
        **_shape(stored.name, stored.f_vector),
        **_extra_facts(stored.kind, stored.values, stored.compact),
        "state": stored.state,
        "ingested": stored.ingested and stored.ingested.isoformat(),
        "matching": stored.matching and run_facts(stored.matching),
        "morse_complex": stored.morse_complex,
        **({"morse_smale": True} if stored.morse_smale else {}),
        **({"flow": stored.flow} if stored.flow else {}),
        **({} if stored.cycles is None else {"cycles": stored.cycles}),
    }


def _stored_lines(stored: "ComplexInfo", better: dict[int, int]) -> dict[str, object]:
    lines: dict[str, object] = {
        **_extra_facts(stored.kind, stored.values),
        "storage": "compact: only critical cells are nodes" if stored.compact else None,
        "ingested": stored.ingested and f"{stored.ingested.astimezone():%Y-%m-%d %H:%M}",
        "loops": None if stored.cycles is None else f"{stored.cycles:,}",
        "matching": "none yet",
    }
    if run := stored.matching:
        lines["matching"] = f"run {run.run}, {run_algo(run)}"
        lines["critical vector"] = output.vector(run.critical_vector)
        bound = "" if run.optimal else f"; the lower bound is {run.lower_bound}"
        lines["verdict"] = run_verdict(run, better) + bound
        if stored.morse_complex:
            lines["Morse-Smale complex" if stored.morse_smale else "Morse complex"] = "stored"
        if stored.flow:
            is_partial = len(stored.flow) < stored.dim
            lines["flow"] = "stored" + f", in the interface {stored.flow[0]} alone" * is_partial
    return lines
