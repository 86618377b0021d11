"""`compare`: algorithms side by side on many complexes, in the paper's kind of table."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import fmean
from typing import Any

from morsedb.algorithms.options import PAPER
from morsedb.algorithms.user_functions import Algo, Algorithm, checked_algorithms
from morsedb.core import display
from morsedb.core.complexes.complex import Complex
from morsedb.core.errors import InputError, MorseDBError
from morsedb.core.runtime import progress
from morsedb.exports.files import replacing
from morsedb.exports.latex import Bold, Captioned, latex
from morsedb.exports.tables import Table, aligned, ratio, write_csv
from morsedb.ingest.reading import read, read_all
from morsedb.ingest.sources import PathName
from morsedb.surveys.trials import Trials, run_each, warm_up

# The keys of a row that describe the complex. No algorithm may have one of these names.
OF_COMPLEX = ("name", "dim", "cells", "betti_sum", "optimum")
_TRUE, _GUARANTEE, _VECTOR, _SECONDS = "_true_ratio", "_guarantee", "_critical_vector", "_seconds"
_ESTIMATED = "Estimated ratios: regular cells / (cells - sum of the Betti numbers)"
_WEAKENED = (
    " Where that sum would take long to compute, a lower bound on the critical cells stands in for it."
)
_GUARANTEED = "Guarantees: the true ratio is proved to be at least this."
_PROVED = (
    "True ratios: regular cells / regular cells of an optimal matching. "
    "The optimum is the least number of critical cells, and is proved for {} of {} complexes."
)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A comparison holds the results of `compare`. Print it, or show it in a notebook, to see its tables.

    Attributes
    ----------
    algos : tuple of str
        The names of the algorithms.
    seed : int or None
        The seed that was given.
    rows : list of dict
        A dict for each complex, with the keys `name`, `dim`, `cells`, `betti_sum` and `optimum`. The name of
        an algorithm is the key of its estimated ratio. That name followed by `_true_ratio`, `_guarantee`,
        `_critical_vector` or `_seconds` is the key of another result. A value that is not known is None.

    Examples
    --------
    >>> table = morsedb.compare({"circle": morsedb.generate.sphere(1)}, ["minfacet"])
    >>> table.means
    {'minfacet': 1.0, 'minfacet_true_ratio': 1.0}
    >>> text = table.to_latex("table.tex")
    """

    algos: tuple[str, ...]
    seed: int | None
    rows: list[dict[str, Any]]

    @property
    def means(self) -> dict[str, float | None]:
        """The dict has the mean of each ratio, under the same key as in `rows`.

        The mean of a true ratio counts only the complexes whose optimum is proved.
        """
        keys = [algo + suffix for suffix in ("", _TRUE) for algo in self.algos]
        known = {key: [row[key] for row in self.rows if row[key] is not None] for key in keys}
        return {key: fmean(values) if values else None for key, values in known.items()}

    def to_csv(self, path: PathName | None = None) -> str:
        """Format the rows and the means as CSV, without the seconds.

        Parameters
        ----------
        path : path, optional
            A file to which the text is written too.

        Returns
        -------
        str
            The CSV text.
        """
        write_csv(flat_table(self), stream := io.StringIO())
        return _saved(stream.getvalue(), path)

    def to_latex(self, path: PathName | None = None) -> str:
        """Format the tables as LaTeX, with the best ratio of each row in bold.

        Parameters
        ----------
        path : path, optional
            A file to which the text is written too.

        Returns
        -------
        str
            Text that compiles alone, or inside a document.
        """
        return _saved(latex(self._tables()), path)

    def __str__(self) -> str:
        def text(table: Captioned) -> str:
            lines = [list(map(display.printable, row)) for row in (table.columns, *table.rows, *table.footer)]
            return "\n".join([table.caption.replace(". ", ".\n"), "", *aligned(lines)])

        return "\n\n".join(map(text, self._tables()))

    def __repr__(self) -> str:
        return f"<Comparison complexes={len(self.rows)} algos={self.algos}>"

    def _repr_html_(self) -> str:
        return "".join(display.table(t.caption, t.columns, [*t.rows, *t.footer]) for t in self._tables())

    def _tables(self) -> Iterator[Captioned]:
        order = "." if self.seed is None else f", with seed {self.seed}."
        remark = _WEAKENED * any(row["betti_sum"] is None for row in self.rows)
        yield self._ratios(_ESTIMATED + order + remark, self.rows, "betti_sum", "Betti sum", "")
        if proved := [row for row in self.rows if row["optimum"] is not None]:
            caption = _PROVED.format(len(proved), len(self.rows))
            yield self._ratios(caption, proved, "optimum", "optimum", _TRUE)
        if algos := [algo for algo in self.algos if any(row[algo + _GUARANTEE] for row in self.rows)]:
            rows = [
                [row["name"], str(row["dim"]), *(str(row[a + _GUARANTEE] or "-") for a in algos)]
                for row in self.rows
            ]
            yield Captioned(_GUARANTEED, ["complex", "dim", *algos], rows)

    def _ratios(
        self, caption: str, rows: list[dict[str, Any]], key: str, heading: str, suffix: str
    ) -> Captioned:
        def ratios(row: Mapping[str, Any]) -> list[str]:
            values = [row[algo + suffix] for algo in self.algos]
            return [Bold(ratio(value)) if value == max(values) else ratio(value) for value in values]

        def counts(row: Mapping[str, Any]) -> list[str]:
            return ["?" if row[column] is None else f"{row[column]:,}" for column in ("dim", "cells", key)]

        lines = [[row["name"], *counts(row), *ratios(row)] for row in rows]
        means = ["mean", "", "", "", *ratios(self.means)]
        return Captioned(caption, ["complex", "dim", "cells", heading, *self.algos], lines, [means])


def compare(
    complexes: Complex
    | PathName
    | Iterable[Complex | PathName | tuple[str, Complex | PathName]]
    | Mapping[str, Complex | PathName],
    algos: Algo | Iterable[Algo] = PAPER,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
) -> Comparison:
    """Run several algorithms on several complexes, and tabulate their approximation ratios.

    Where no result is proved optimal, `auto` also runs, to find the optimum for the true ratios.

    Parameters
    ----------
    complexes : Complex, path, mapping or iterable
        A dict from names to complexes, or a list of complexes, files, folders and (name, complex) pairs. One
        complex, file or folder may stand alone.
    algos : str, callable, or iterable of these
        Names of algorithms, or your own functions. The default is the paper's six algorithms.
    seed : int, optional
        A seed that shuffles the cells, as for `match`.
    time_limit : float, optional
        The seconds for which `auto` or `exact` may search. `exact` gets 10 by default.

    Returns
    -------
    Comparison
        A row of results for each complex.

    Examples
    --------
    >>> [row] = morsedb.compare({"RP2": morsedb.generate.projective_plane()}, ["minfacet"]).rows
    >>> row["betti_sum"], row["optimum"], round(row["minfacet"], 3), row["minfacet_true_ratio"]
    (1, 3, 0.933, 1.0)
    """
    algorithms = checked_algorithms(algos, seed, time_limit, OF_COMPLEX)
    return comparison(list(_named(complexes)), algorithms, seed, time_limit)


def comparison(
    named: Sequence[tuple[str, Complex]],
    algorithms: Sequence[Algorithm],
    seed: int | None,
    time_limit: float | None,
) -> Comparison:
    rows = [_row(name, trials) for name, trials in each_complex(named, algorithms, seed, time_limit)]
    return Comparison(algos=tuple(algorithm.name for algorithm in algorithms), seed=seed, rows=rows)


def each_complex(
    named: Sequence[tuple[str, Complex]],
    algorithms: Sequence[Algorithm],
    seed: int | None,
    time_limit: float | None,
    *,
    seeks_optimum: bool = True,
) -> Iterator[tuple[str, Trials]]:
    """The name of each complex with its trials, as they are finished."""
    if not named:
        raise InputError("there is no complex to compare")
    warm_up(algorithms, seed)
    with progress.task("Comparing", len(named) if len(named) > 1 else None) as advance, progress.notes_only():
        for name, complex in named:
            try:
                trials = run_each(complex, algorithms, seed, time_limit, seeks_optimum)
            except MorseDBError as error:
                error.args = (f"on '{name}', {error}",)
                raise
            yield name, trials
            advance(1)


def flat_table(result: Comparison) -> Table:
    """The rows and the means as one table, for CSV."""
    suffixes = ("", _TRUE, _GUARANTEE, _VECTOR)
    keys = [*OF_COMPLEX, *(algo + suffix for suffix in suffixes for algo in result.algos)]
    rows = ([row.get(key) for key in keys] for row in (*result.rows, {"name": "mean", **result.means}))
    # A spreadsheet would take 5/11 for a date.
    return Table(
        keys, ([float(value) if isinstance(value, Fraction) else value for value in row] for row in rows)
    )


def _named(complexes: Any) -> Iterator[tuple[str, Complex]]:
    """Each (name, complex) in whatever `compare` was given."""
    if isinstance(complexes, Mapping):
        complexes = [(str(name), complex) for name, complex in complexes.items()]
    elif isinstance(complexes, str) or not isinstance(complexes, Iterable):
        complexes = [complexes]
    given = list(complexes)
    if all(isinstance(item, str | os.PathLike) for item in given):  # together, so that their names differ
        yield from read_all(given)
        return
    for number, item in enumerate(given, 1):
        is_named = isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str)
        name, source = item if is_named else (f"complex {number}", item)
        if isinstance(source, str | os.PathLike):
            yield from [(name, read(source))] if is_named else read_all(source)
        elif isinstance(source, Complex):
            yield name, source
        else:
            advice = ": give its .complex" * hasattr(source, "complex")
            raise InputError(f"compare takes complexes and their files, not {source!r:.60}{advice}")


def _row(name: str, result: Trials) -> dict[str, Any]:
    complex = result.trials[0].matching.complex
    facts = name, complex.dim, len(complex), result.betti_sum, result.optimum
    row: dict[str, Any] = dict(zip(OF_COMPLEX, facts, strict=True))
    for matching, quality, seconds, true_ratio in result.trials:
        values: dict[str, Any] = {"": quality.ratio, _TRUE: true_ratio, _GUARANTEE: quality.guarantee}
        values |= {_VECTOR: matching.critical_vector, _SECONDS: seconds}
        row |= {matching.algo + suffix: value for suffix, value in values.items()}
    return row


def _saved(text: str, path: PathName | None) -> str:
    if path is not None:
        with replacing(path) as draft:
            draft.write_bytes(text.encode())
    return text
