"""A complex with integer labels as the CSV files that `neo4j-admin database import` reads."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from morsedb.core.types import Array
from morsedb.store.graph.cells import HasseNodes, common_signs

_ROWS = 50_000
_TYPES = {str: "string", int: "long", bool: "boolean", list: "long[]", datetime: "datetime"}


def write(folder: Path, content: HasseNodes, header: Mapping[str, Any]) -> list[str]:
    """`header` has the properties of the Complex node. Returns the importer's arguments."""
    arguments = ["--id-type=actual", "--legacy-style-quoting=false", "--normalize-types=false"]

    def table(kind: str, names: str, columns: str, text: Iterable[str]) -> None:
        path = folder / f"{len(arguments)}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(columns + "\n")
            file.writelines(text)
        arguments.append(f"--{kind}={names}={path.name}")

    complex, hasse = content.cells, content.cells.hasse
    name = _field(header["name"]).replace("%", "%%")
    for dim, first, rows in complex.blocks:
        cells = np.arange(first, first + len(rows))
        columns = ":ID,complex:string,dim:long,morsedb_id:long,vertices:long[]"
        line = f"%d,{name},{dim},%d," + ";".join(["%d"] * rows.shape[1])
        values = [cells, cells + header["first_id"], complex.labels[rows]]
        if dim == 0 and (points := complex.coordinates) is not None:
            columns += ",coordinates:double[]"
            line += "," + ";".join(["%r"] * points.shape[1])
            values.append(points.astype(object))
        if content.values is not None:
            columns += ",value:double" if content.values.dtype.kind == "f" else ",value:long"
            line += ",%r"
            values.append(content.values[cells].astype(object))
        table("nodes", f"{content.label}:Dim{dim}", columns, _lines(line, values))
        if dim == 0:
            continue
        if signs := common_signs(hasse, dim):
            line = "\n".join(f"%d,%d,{dim},{sign},down" for sign in signs)
            values = [column for facet in hasse.facets(dim).T for column in (cells, facet)]
        else:
            line, values = (
                f"%d,%d,{dim},%d,down",
                [*hasse.edges_below(dim, cells), hasse.signs_below(dim, cells)],
            )
        columns = ":START_ID,:END_ID,dim:long,sign:long,orientation:string"
        table("relationships", "FACET", columns, _lines(line, values))
    columns = ",".join(f"{key}:{_TYPES[type(value)]}" for key, value in header.items())
    line = ",".join(map(_field, header.values()))
    table("nodes", "Complex:MorseDB", f":ID,{columns}", [f"{len(complex)},{line}\n"])
    return arguments


def _lines(line: str, columns: list[Array]) -> Iterator[str]:
    """One % for many rows keeps the loop in C."""
    for start in range(0, len(columns[0]), _ROWS):
        block = np.column_stack([column[start : start + _ROWS] for column in columns])
        yield (line + "\n") * len(block) % tuple(block.ravel().tolist())


def _field(value: object) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if isinstance(value, list):
        return ";".join(map(str, value))
    return value.isoformat() if isinstance(value, datetime) else str(value).lower()
