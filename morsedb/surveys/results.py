"""What a survey finds."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from operator import attrgetter
from statistics import fmean
from typing import TYPE_CHECKING, Any

from morsedb.exports.tables import Table

if TYPE_CHECKING:
    from morsedb.database import Database

_VALUE_FIELDS = ("filtration", "bars", "total_persistence")


@dataclass(frozen=True, kw_only=True, slots=True)
class Row:
    """A row of a survey holds the result of one algorithm on one complex.

    Images and volumes have values, and so do other files if the option `values` is given. With values, the
    homology and the bars are over Z/2.

    Attributes
    ----------
    name : str
        The name of the complex.
    algo : str
        The name of the algorithm.
    seed : int or None
        The seed of the run.
    dim : int
        The dimension of the complex.
    f_vector : tuple of int
        The number of cells of each dimension.
    critical_vector : tuple of int
        The number of critical cells of each dimension.
    ratio : float
        The estimated approximation ratio, as in an `Assessment`.
    lower_bound : int
        No matching has fewer critical cells.
    optimal : bool
        Whether the matching is proved to be optimal.
    reason : str
        The proof of `lower_bound`.
    homology : str
        The integer homology as text, such as "Z, Z/2, 0".
    betti : tuple of int
        The Betti number of each degree.
    torsion : tuple of tuples of int
        The orders of the torsion summands of each degree.
    seconds : float
        The time of the matching alone.
    source : str
        The file that holds the complex.
    filtration : str or None
        With values, what they are, in words.
    bars : tuple of int, or None
        With values, the number of bars of each degree.
    total_persistence : tuple of float, or None
        With values, the sum of the lengths of the finite bars of each degree.
    """

    name: str
    algo: str
    seed: int | None
    dim: int
    f_vector: tuple[int, ...]
    critical_vector: tuple[int, ...]
    ratio: float
    lower_bound: int
    optimal: bool
    reason: str
    homology: str
    betti: tuple[int, ...]
    torsion: tuple[tuple[int, ...], ...]
    seconds: float
    source: str
    filtration: str | None = None
    bars: tuple[int, ...] | None = None
    total_persistence: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A summary holds the results of one algorithm on the complexes of one dimension, or of all.

    Attributes
    ----------
    algo : str
        The name of the algorithm.
    dim : int or None
        The dimension, or None for all dimensions.
    complexes : int
        The number of complexes.
    mean_cells : float
        Their mean number of cells.
    worst_ratio : float
        The lowest estimated ratio.
    mean_ratio : float
        The mean of the estimated ratios.
    optimal : int
        The number of matchings that were proved to be optimal.
    """

    algo: str
    dim: int | None
    complexes: int
    mean_cells: float
    worst_ratio: float
    mean_ratio: float
    optimal: int


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A survey holds the results of `survey`.

    Attributes
    ----------
    rows : tuple of Row
        A row for each complex and algorithm, in the order of the input.
    errors : tuple of str
        A message for each file or complex that failed.
    """

    rows: tuple[Row, ...]
    errors: tuple[str, ...]

    @property
    def summary(self) -> tuple[Summary, ...]:
        """There is a summary for each algorithm and dimension, and for each algorithm over all dimensions."""
        lines = []
        for algo in dict.fromkeys(row.algo for row in self.rows):
            rows = sorted((row for row in self.rows if row.algo == algo), key=attrgetter("dim"))
            lines += [_summarise(algo, dim, list(group)) for dim, group in groupby(rows, attrgetter("dim"))]
            lines.append(_summarise(algo, None, rows))
        return tuple(lines)

    def store(self, db: "Database", name: str, *, replace: bool = False) -> None:
        """Store the rows in Neo4j, as `(:Survey {name})-[:ROW]->(:SurveyRow)`.

        Parameters
        ----------
        db : Database
            The database to write to.
        name : str
            The name of the survey.
        replace : bool
            Whether to replace a stored survey of that name. Otherwise such a survey is an error.
        """
        from morsedb.database import store_of
        from morsedb.store.surveys import store_survey

        store_survey(store_of(db).connection, name, map(_properties, self.rows), replace)

    def __repr__(self) -> str:
        return f"<Survey rows={len(self.rows)} errors={len(self.errors)}>"


def as_json(survey: Survey) -> dict[str, object]:
    rows, summary = list(map(_as_dict, survey.rows)), list(map(_as_dict, survey.summary))
    return {"rows": rows, "summary": summary, "errors": survey.errors}


def table(survey: Survey) -> Table:
    has_values = any(row.bars for row in survey.rows)
    names = [field.name for field in fields(Row) if has_values or field.name not in _VALUE_FIELDS]
    return Table(names, map(attrgetter(*names), survey.rows))


def _summarise(algo: str, dim: int | None, rows: Sequence[Row]) -> Summary:
    return Summary(
        algo=algo,
        dim=dim,
        complexes=len(rows),
        mean_cells=fmean(sum(row.f_vector) for row in rows),
        worst_ratio=min(row.ratio for row in rows),
        mean_ratio=fmean(row.ratio for row in rows),
        optimal=sum(row.optimal for row in rows),
    )


def _as_dict(row: Row | Summary) -> dict[str, Any]:
    given = {name: getattr(row, name) for name in row.__dataclass_fields__}
    return {name: value for name, value in given.items() if value is not None or name not in _VALUE_FIELDS}


def _properties(row: Row) -> dict[str, Any]:
    # Neo4j holds neither nested lists nor integers beyond 64 bits.
    return _as_dict(row) | {"torsion": json.dumps(row.torsion)}
