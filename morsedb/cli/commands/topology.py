"""describe and homology: the topology of a complex."""

import os
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.algorithms.options import parse_blocks
from morsedb.cli import cypher_source, options, output
from morsedb.cli.source import check_source, load_complex, note_whole_grid, open_database, stored_info
from morsedb.exports.names import OF_CYCLES
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.algorithms.homology.groups import Homology
    from morsedb.core.complexes.complex import Complex
    from morsedb.core.matching import Matching

commands = typer.Typer()


@commands.command()
def describe(
    reading: ReadOptions,
    name: options.Name = None,
    as_json: options.Json = False,
    file: options.File = None,
    cypher: cypher_source.Cypher = None,
    params: cypher_source.Params = None,
    node_name: cypher_source.NodeName = None,
) -> None:
    """Say what a space is: manifold or not, its genus, boundary and fundamental group.

    \b
    Examples:
      morsedb describe poincare
      morsedb describe --file part.stl --json
    """
    from morsedb.algorithms.spaces import describing, description

    given = cypher_source.source_of(file, cypher, params, node_name)
    check_source(name, given, reading, allows_threshold=True)
    reading = reading if cypher is None else cypher_source.without_cliques(reading)
    source: Complex | Matching
    if given is None and reading.threshold is None:
        with open_database(name) as (db, name):
            note_whole_grid(stored := stored_info(db, name))
            source = db.load(name) if stored.matching is None else db.matching(name)
    else:
        name, source = load_complex(name, given, reading, allows_threshold=True)
    space = describing.describe(source)
    if as_json:
        surfaces = {
            key: [surface._asdict() for surface in vars(space)[key]]
            for key in ("surfaces", "boundary_surfaces")
        }
        points = [{"vertex": vertex, "point": point} for vertex, point in space.coordinates.items()]
        cliques = {} if cypher is None else {"cliques": cypher_source.clique_dim(reading)}
        output.emit_json({"name": name, **cliques, **vars(space), **surfaces, "coordinates": points})
    else:
        shown = name if cypher is None else cypher_source.filling(reading)
        output.fields([("complex", shown), *description.report(space)])


@commands.command()
def homology(
    reading: ReadOptions,
    name: options.Name = None,
    field: Annotated[
        str, options.named("--field", "Z|Q|P", "Coefficients: Z, Q, or a prime, as 2 or F2.")
    ] = "Z",
    dim: Annotated[
        int | None, options.named("--dim", "D", "Compute only this degree, which can be far quicker.", min=0)
    ] = None,
    reduced: Annotated[bool, typer.Option("--reduced", help="Give reduced homology.")] = False,
    relative_to: Annotated[
        str | None, options.named("--relative-to", "FILE|boundary", "A subcomplex with the same labels.")
    ] = None,
    generators: Annotated[bool, typer.Option("--generators", help="Give a cycle for each summand.")] = False,
    short: options.Short = False,
    out: Annotated[str | None, options.out("Also write the generators to a .vtu or .obj file.")] = None,
    as_json: options.Json = False,
    file: options.File = None,
    blocks: options.Blocks = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    cypher: cypher_source.Cypher = None,
    params: cypher_source.Params = None,
    node_name: cypher_source.NodeName = None,
    write: cypher_source.Write = None,
    write_property: cypher_source.WriteProperty = None,
    max_cycles: Annotated[
        int | None, options.named("--max-cycles", "N", "With --write: store the N longest loops.", min=1)
    ] = None,
) -> None:
    """Compute homology, exactly. It is unreduced unless you ask.

    \b
    Examples:
      morsedb homology poincare
      morsedb homology --file projective.dat --field 2 --generators
      morsedb homology --file part.stl --short --out handles.obj
      morsedb homology --file band.off --relative-to boundary --dim 1
      morsedb homology --file micro-ct.zarr --threshold 120 --blocks 256
      morsedb homology --cypher 'MATCH (a:Person)-[:KNOWS]->(b) RETURN a, b' --cliques 3
    """
    from morsedb.algorithms.homology import groups as library

    source = cypher_source.source_of(file, cypher, params, node_name)
    cypher_source.check_write(write, write_property, source)
    if max_cycles is not None and write is None:
        raise typer.BadParameter("--max-cycles goes with --write")
    reading = reading if cypher is None else cypher_source.without_cliques(reading)
    options.check_suffix(out, *OF_CYCLES)
    with options.as_usage_error():
        characteristic = library.parse_field(field)
    if write is not None and characteristic not in (None, 2):
        raise typer.BadParameter("--write stores loops modulo 2: give --field 2, or leave it out")
    if write is not None and (relative_to is not None or dim not in (None, 1)):
        raise typer.BadParameter("--write stores the loops of H1: leave out --dim and --relative-to")
    cycles = "short" if short or write is not None else generators or out is not None
    with options.as_usage_error():
        parse_blocks(blocks, workers, scheduler, generators=cycles, relative_homology=relative_to is not None)
    name, complex = load_complex(name, source, reading, allows_threshold=True, lazy=blocks is not None)
    subcomplex = None if relative_to is None else _subcomplex(relative_to, complex, reading)
    if write is not None:
        cypher_source.check_target(write, write_property, complex)
    groups = library.homology(
        complex,
        field=characteristic,
        generators=cycles,
        dim=dim,
        reduced=reduced,
        relative_to=subcomplex,
        blocks=blocks,
        workers=workers,
        scheduler=scheduler,
    )
    if write is not None:
        cypher_source.write_loops(write, groups, write_property, max_cycles)
        if not (short or generators or out):
            groups = replace(groups, generators=None, lengths=None)
    sys.set_int_max_str_digits(0)  # Python refuses to print very long integers
    output.save(groups, out)
    if as_json:
        cliques = {} if cypher is None else {"cliques": cypher_source.clique_dim(reading)}
        output.emit_json({"name": name, **cliques, **_facts(groups, relative_to)})
    else:
        if cypher is not None:
            output.say(f"This is {cypher_source.filling(reading)}.")
        if relative_to is not None or reduced:
            to = "the boundary" if relative_to == "boundary" else relative_to
            output.say("This is reduced homology." if to is None else f"This is homology relative to {to}.")
        _print(groups, with_cells=generators or out is None)


def _subcomplex(given: str, complex: "Complex", reading: ReadOptions) -> "Complex | str":
    """A subcomplex of cubes is read as the complex was. Any other is read as its kind, with no values."""
    from morsedb.core.complexes.complex import CellComplex, SimplicialComplex, cells_of, subcomplex_in
    from morsedb.ingest.draft import naming

    cells = cells_of(complex)
    if given == "boundary":
        if os.path.lexists(given):
            output.note("Took the boundary of the complex. For the file of that name, write ./boundary")
        return given
    if isinstance(complex, SimplicialComplex):
        reading = ReadOptions(max_cells=reading.max_cells, encoding=reading.encoding)
    elif isinstance(complex, CellComplex):
        reading = ReadOptions(
            read_as="cells", weld=reading.weld, max_cells=reading.max_cells, encoding=reading.encoding
        )
    subcomplex = load_complex(None, given, replace(reading, format=None), allows_threshold=True)[1]
    with naming(given):
        subcomplex_in(cells, subcomplex)
    return subcomplex


def _facts(groups: "Homology", relative_to: str | None) -> dict[str, object]:
    facts: dict[str, object] = {"field": groups.field, "betti": groups.betti, "torsion": groups.torsion}
    if groups.reduced:
        facts["reduced"] = True
    if relative_to is not None:
        facts["relative_to"] = relative_to
    if groups.generators is not None:
        facts["generators"] = [
            [
                {"order": order, "cells": list(cycle), "coefficients": list(cycle.values())}
                for order, cycle in zip(_orders(groups, d), cycles, strict=True)
            ]
            for d, cycles in enumerate(groups.generators)
        ]
    if groups.lengths is not None:
        facts |= {"lengths": groups.lengths, "shortest": groups.shortest}
    return facts


def _print(groups: "Homology", with_cells: bool) -> None:
    from morsedb.algorithms.homology.groups import group_names
    from morsedb.core.complexes.geometry import measure_name

    names = group_names(groups)
    for d, group in names.items():
        output.say(f"H{d} = {group}")
        for i, order in enumerate(_orders(groups, d) if groups.generators else ()):
            assert groups.generators is not None
            cycle, line = groups.generators[d][i], "free" if order is None else f"order {order}"
            if groups.lengths is not None and d:
                line += f", {measure_name(d)} {groups.lengths[d][i]:.6g}"
            size = f"{len(cycle):,} cell{'s' * (len(cycle) > 1)}"
            output.say(f"  {line}: {output.chain(cycle) if with_cells else size}")
        if d == 1 and groups.lengths is not None and groups.lengths[1]:
            output.say(f"  This basis is {'a shortest one' if groups.shortest else _APPROXIMATE}.")
    ranks = ", ".join(f"b{d} = {groups.betti[d] if d >= 0 else 1}" for d in names)
    output.say(f"Betti numbers{f' over F{groups.field}' if groups.field else ''}: {ranks}")


def _orders(groups: "Homology", d: int) -> list[int | None]:
    """The order of each generator of degree d. A free generator has None."""
    return [*[None] * (groups.betti[d] or 0), *(groups.torsion[d] or ())]


_APPROXIMATE = "approximate: it is short, and not proved to be the shortest"
