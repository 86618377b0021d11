"""describe and homology: the topology of a complex."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.cli import options, output
from morsedb.cli.source import check_source, load_complex, note_whole_grid, open_database, stored_info
from morsedb.exports.names import OF_CYCLES
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.algorithms.homology.groups import Homology

commands = typer.Typer()


@commands.command()
def describe(
    reading: ReadOptions, name: options.Name = None, as_json: options.Json = False, file: options.File = None
) -> None:
    """Say what a space is: manifold or not, its genus, boundary and fundamental group.

    \b
    Examples:
      morsedb describe poincare
      morsedb describe --file part.stl --json
    """
    from morsedb.algorithms.spaces import describing, description

    check_source(name, file, reading, allows_threshold=True)
    if file is None and reading.threshold is None:
        with open_database(name) as (db, name):
            note_whole_grid(stored := stored_info(db, name))
            source = db.load(name) if stored.matching is None else db.matching(name)
    else:
        name, source = load_complex(name, file, reading, allows_threshold=True)
    space = describing.describe(source)
    if as_json:
        surfaces = {
            key: [surface._asdict() for surface in vars(space)[key]]
            for key in ("surfaces", "boundary_surfaces")
        }
        points = [{"vertex": vertex, "point": point} for vertex, point in space.coordinates.items()]
        output.emit_json({"name": name, **vars(space), **surfaces, "coordinates": points})
    else:
        output.fields([("complex", name), *description.report(space)])


@commands.command()
def homology(
    reading: ReadOptions,
    name: options.Name = None,
    field: Annotated[
        str, options.named("--field", "Z|Q|P", "Coefficients: Z, Q, or a prime, as 2 or F2.")
    ] = "Z",
    generators: Annotated[bool, typer.Option("--generators", help="Give a cycle for each summand.")] = False,
    short: options.Short = False,
    out: Annotated[str | None, options.out("Also write the generators to a .vtu or .obj file.")] = None,
    as_json: options.Json = False,
    file: options.File = None,
) -> None:
    """Compute unreduced homology, exactly.

    \b
    Examples:
      morsedb homology poincare
      morsedb homology --file projective.dat --field 2 --generators
      morsedb homology --file part.stl --short --out handles.obj
    """
    from morsedb.algorithms.homology import groups as library

    options.check_suffix(out, *OF_CYCLES)
    with options.as_usage_error():
        characteristic = library.parse_field(field)
    name, complex = load_complex(name, file, reading, allows_threshold=True)
    cycles = "short" if short else generators or out is not None
    groups = library.homology(complex, field=characteristic, generators=cycles)
    sys.set_int_max_str_digits(0)  # Python refuses to print very long integers
    output.save(groups, out)
    if as_json:
        output.emit_json({"name": name, **_facts(groups)})
    else:
        _print(groups, with_cells=generators or out is None)


def _facts(groups: "Homology") -> dict[str, object]:
    facts: dict[str, object] = {"field": groups.field, "betti": groups.betti, "torsion": groups.torsion}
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

    for d, group in enumerate(group_names(groups)):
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


def _orders(groups: "Homology", d: int) -> list[int | None]:
    """The order of each generator of degree d. A free generator has None."""
    return [*[None] * groups.betti[d], *groups.torsion[d]]


_APPROXIMATE = "approximate: it is short, and not proved to be the shortest"
