"""generate."""

import inspect
import os
from typing import TYPE_CHECKING, Annotated, Any

import typer

from morsedb.cli import options, output
from morsedb.cli.connecting import connect
from morsedb.cli.source import load_complex
from morsedb.core.limits import MAX_CELLS
from morsedb.exports.names import EXPORTS, OF_MATCHING, choose_export
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.core.complexes.complex import SimplicialComplex

commands = typer.Typer()

_OPERANDS = ("complex", "first", "second")
_EXPORTS = tuple(format for format in EXPORTS if format not in OF_MATCHING)


def _kinds() -> list[str]:
    from morsedb import generate as library

    return [name.replace("_", "-") for name in library.__all__]


@commands.command()
def generate(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", autocompletion=_kinds, help="One of the kinds above.")
    ],
    n: Annotated[int | None, options.named("--n", "N", "Vertices, or a grid's side.")] = None,
    dim: Annotated[int | None, options.named("--dim", "D", "The dimension.")] = None,
    p: Annotated[
        str | None, options.named("--p", "P", "A probability; for type2 a list, as 1,1,0.7.")
    ] = None,
    seed: Annotated[
        int | None, options.named("--seed", "N", "The seed of the random choices. Default: 0.", min=0)
    ] = None,
    of: Annotated[list[str] | None, options.named("--of", "X", "A file, or else a stored complex.")] = None,
    name: Annotated[
        str | None, options.named("--name", "NAME", "Store it under this name. Default: KIND.")
    ] = None,
    replace: options.Replace = False,
    compact: options.Compact = None,
    out: Annotated[str | None, options.out("Write a file instead; - is standard output.")] = None,
    to: Annotated[str | None, options.to(_EXPORTS)] = None,
    max_cells: options.MaxCells = MAX_CELLS,
    as_json: options.Json = False,
) -> None:
    """Build a complex, and store it or write it to a file.

    \b
    Kinds:
      linial-meshulam --n --dim --p [--seed]   type2 [--n] [--p] [--seed]
      delaunay --n [--dim] [--seed]            cyclic-polytope --n --dim
      simplex --dim                            sphere --dim
      torus [--dim] [--n]                      klein-bottle [--n]
      projective-plane                         dunce-hat
      barycentric-subdivision --of             suspension --of
      product --of --of

    \b
    Examples:
      morsedb generate linial-meshulam --n 20 --dim 4 --p 0.3 --name random
      morsedb generate suspension --of random --out suspended.txt
    """
    from morsedb import generate as library
    from morsedb.exports.writing import export

    if as_json and out == "-":
        raise typer.BadParameter("--json and --out - both write to standard output")
    if to is not None and (out is None or to not in _EXPORTS):
        raise typer.BadParameter(f"--to needs --out, and one of {', '.join(_EXPORTS)}")
    if kind.replace("-", "_") not in library.__all__:
        raise typer.BadParameter(f"there is no kind {kind!r}: choose from {', '.join(_kinds())}")
    if out is not None and (to := choose_export(out, to)) not in _EXPORTS:
        raise typer.BadParameter(f"{to} describes a matching: write one of {', '.join(_EXPORTS)}")
    function = getattr(library, kind.replace("-", "_"))
    arguments = _arguments(kind, function, {"n": n, "dim": dim, "p": p, "seed": seed}, of or [], max_cells)
    complex: SimplicialComplex = function(**arguments)
    actions = []
    if out is not None:
        export(complex, out, format=to)
        actions.append(f"Wrote {'standard output' if out == '-' else out}")
    if out is None or name is not None:
        with connect() as db:
            name = db.ingest(complex, kind if name is None else name, replace=replace, compact=compact).name
        actions.append(f"Stored '{name}'")
    if as_json:
        output.emit_json({"name": name, "out": out, "f_vector": complex.f_vector})
    else:
        summary = f"{'. '.join(actions)}: {len(complex):,} cells, f-vector {output.vector(complex.f_vector)}"
        (output.note if out == "-" else output.say)(summary)


def _arguments(
    kind: str, function: Any, given: dict[str, Any], of: list[str], max_cells: int
) -> dict[str, Any]:
    """The options as keyword arguments, checked against the generator's signature."""
    parameters = inspect.signature(function).parameters
    arguments = {key: value for key, value in given.items() if value is not None}
    if "p" in arguments:
        try:
            if "probabilities" in parameters:
                arguments["probabilities"] = [float(part) for part in arguments.pop("p").split(",")]
            else:
                arguments["p"] = float(arguments["p"])
        except ValueError:
            raise typer.BadParameter(f"{given['p']!r} is not a probability for {kind}") from None
    operands = [key for key in parameters if key in _OPERANDS]
    if extra := [key for key in arguments if key not in parameters]:
        raise typer.BadParameter(f"{kind} takes no --{extra[0]}")
    if len(of) != len(operands):
        raise typer.BadParameter(f"{kind} takes --of {('never', 'once', 'twice')[len(operands)]}")
    needed = [key for key, parameter in parameters.items() if parameter.default is parameter.empty]
    if missing := [key for key in needed if key not in arguments and key not in operands]:
        raise typer.BadParameter(f"{kind} needs {' and '.join(f'--{key}' for key in missing)}")
    for key, source in zip(operands, of, strict=True):
        name, file = (None, source) if os.path.isfile(os.path.expanduser(source)) else (source, None)
        arguments[key] = load_complex(name, file, ReadOptions(max_cells=max_cells if file else MAX_CELLS))[1]
    return arguments | ({"max_cells": max_cells} if "max_cells" in parameters else {})
