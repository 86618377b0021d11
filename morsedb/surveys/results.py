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
    """The result of one algorithm on one complex."""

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
    #: The time of the matching alone.
    seconds: float
    source: str
    #: Only with values: their description, and by degree the number and finite length of the bars over F2.
    filtration: str | None = None
    bars: tuple[int, ...] | None = None
    total_persistence: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The results of one algorithm on the complexes of one dimension, or of all if `dim` is None."""

    algo: str
    dim: int | None
    complexes: int
    mean_cells: float
    worst_ratio: float
    mean_ratio: float
    #: How many matchings were proved optimal.
    optimal: int


@dataclass(frozen=True, kw_only=True)
class Survey:
    """What `survey` returns: `rows` in the order of the input, and `errors` for the inputs that failed."""

    rows: tuple[Row, ...]
    errors: tuple[str, ...]

    @property
    def summary(self) -> tuple[Summary, ...]:
        """A `Summary` for each algorithm and dimension, and for each algorithm over all dimensions."""
        lines = []
        for algo in dict.fromkeys(row.algo for row in self.rows):
            rows = sorted((row for row in self.rows if row.algo == algo), key=attrgetter("dim"))
            lines += [_summarise(algo, dim, list(group)) for dim, group in groupby(rows, attrgetter("dim"))]
            lines.append(_summarise(algo, None, rows))
        return tuple(lines)

    def store(self, db: "Database", name: str, *, replace: bool = False) -> None:
        """Keep the rows in `db` under `name`, as ``(:Survey {name})-[:ROW]->(:SurveyRow)``.

        A stored survey of that name is an error, unless `replace` is true.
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
