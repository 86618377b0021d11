"""Match every complex of a library, with one algorithm or several."""

import hashlib
import os
import pickle
import time
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from typing import Any, Unpack

import numpy as np

from morsedb.algorithms.user_functions import Algo, Algorithm, checked_algorithms
from morsedb.core.arguments import check_spread
from morsedb.core.complexes.complex import cells_of
from morsedb.core.errors import InputError, MorseDBError
from morsedb.core.matching import complex_and_matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.overwriting import OverwriteError
from morsedb.core.runtime.pool import run_all
from morsedb.core.values.filtration import Filtration, Space, values_of
from morsedb.ingest.draft import Draft, FileArrays
from morsedb.ingest.folders import each_path
from morsedb.ingest.meaning.interpret import AnyDraft
from morsedb.ingest.options import ReadKeywords, ReadOptions, takes_read_options
from morsedb.ingest.reading import UniqueNames, build, read_drafts, sources_of
from morsedb.ingest.sources import PathName, Source
from morsedb.surveys.journal import Journal, journal_of
from morsedb.surveys.portable import PortableAlgorithm, SendingError
from morsedb.surveys.results import Row, Survey

_REPORT_SECONDS = 15


@dataclass(frozen=True)
class _Plan:
    algos: tuple[PortableAlgorithm, ...]
    seed: int | None
    time_limit: float | None
    reading: ReadOptions


@takes_read_options()
def survey(
    paths: PathName | Iterable[PathName],
    /,
    algos: Algo | Iterable[Algo] = "auto",
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    **options: Unpack[ReadKeywords],
) -> Survey:
    """Match every complex in some files and folders, with one algorithm or several.

    Parameters
    ----------
    paths : path, or iterable of paths
        Files and folders.
    algos : str, callable, or iterable of these
        Names of algorithms, or your own functions, as for `match`.
    seed : int, optional
        A seed that shuffles the cells, as for `match`.
    time_limit : float, optional
        The seconds for which `auto` or `exact` may search on each complex.
    workers : int, optional
        The number of cores to use. The default is all cores.
    scheduler : str, optional
        The address of a Dask scheduler, to use in place of `workers`.
    resume : bool
        Whether the same call carries on where it was interrupted. A survey that runs a function of your own
        never resumes.

    Returns
    -------
    Survey
        A row for each complex and algorithm. A file that cannot be read goes into its `errors`.

    Examples
    --------
    >>> morsedb.export(morsedb.generate.projective_plane(), "rp2.txt")
    >>> [row] = morsedb.survey("rp2.txt", workers=1).rows
    >>> row.name, row.critical_vector, row.optimal, row.homology
    ('rp2', (1, 1, 1), True, 'Z, Z/2, 0')
    """
    algorithms = checked_algorithms(algos, seed, time_limit)
    check_spread(workers, scheduler)
    reading = ReadOptions.of(options)
    try:
        portable = tuple(PortableAlgorithm(algorithm, is_sent=workers != 1) for algorithm in algorithms)
    except SendingError as error:
        if scheduler is not None:
            raise
        progress.warn(f"The survey runs on one core, since {error}")
        workers, portable = 1, tuple(PortableAlgorithm(algorithm, is_sent=False) for algorithm in algorithms)
    plan = _Plan(portable, None if seed is None else int(seed), time_limit, reading)
    given = list(each_path(paths))
    library = _Library(reading)
    sources = library.find(given)
    request = [version("morsedb"), repr(replace(plan, algos=())), repr(algorithms)]
    request += map(os.path.abspath, given)
    # A user's code may have changed since the interruption, in any file that it imports.
    can_resume = all(algorithm.function is None for algorithm in algorithms)
    with journal_of(request, resume) if can_resume else nullcontext(Journal()) as journal:
        if journal.known:
            progress.note(f"Resuming: {len(journal.known):,} complexes are done (--no-resume starts anew).")
        reported_at = time.monotonic()
        with progress.task("Surveying", len(sources) if len(sources) > 1 else None) as advance:
            jobs = library.jobs(sources, journal, advance)
            for key, result in run_all(partial(_measure, plan), jobs, workers=workers, scheduler=scheduler):
                if isinstance(result, str):
                    library.fail(result)
                else:
                    journal.add(key, result)
                if time.monotonic() - reported_at > _REPORT_SECONDS:
                    reported_at = time.monotonic()
                    progress.note(f"{len(journal.known):,} complexes done")
        rows = tuple(
            Row(name=name, source=source, **{fact: _frozen(value) for fact, value in facts.items()})
            for name, source, key in library.entries
            for facts in journal.known.get(key, ())
        )
    return Survey(rows=rows, errors=tuple(sorted(library.errors)))


@dataclass
class _Library:
    """The files of a survey. They are read on the user's machine, which keeps the names and the errors."""

    options: ReadOptions
    entries: list[tuple[str, str, str]] = field(default_factory=list)  # name, source, key
    errors: list[str] = field(default_factory=list)

    def fail(self, message: str) -> None:
        self.errors.append(message)
        progress.note(f"Skipped {message}")

    def find(self, paths: list[PathName]) -> list[Source]:
        sources: list[Source] = []
        for path in paths:
            try:
                sources += sources_of([path], self.options)
            except InputError as error:
                if not isinstance(path, str | os.PathLike):
                    raise
                self.fail(str(error))
        return sources

    def jobs(
        self, sources: list[Source], journal: Journal, advance: progress.Advance
    ) -> Iterator[tuple[str, AnyDraft]]:
        """The key and the draft of each complex that the journal does not have yet."""
        names = UniqueNames()
        for source in sources:
            before = len(self.entries)
            try:
                for draft in map(names.assign, read_drafts(source, self.options)):
                    for note in draft.notes:
                        progress.note(f"{source}: {note}")
                    if isinstance(draft, Draft) and not self.options.uses_values:
                        draft.coordinates, draft.data = None, FileArrays()  # no worker needs them
                    self.entries.append((draft.name, draft.source, key := _digest(draft, self.options)))
                    if key not in journal.known:
                        yield key, draft
            except OverwriteError:
                raise
            except MorseDBError as error:
                rest = f" (nothing after {self.entries[-1][0]} is read)" if len(self.entries) > before else ""
                self.fail(f"{error}{rest}")
            advance(1)


def _digest(draft: AnyDraft, options: ReadOptions) -> str:
    """The key of a draft, from its content. So a file that is edited meanwhile is computed again."""
    if type(draft) is not Draft or options.uses_values:  # the rows alone do not tell other kinds
        return hashlib.sha256(pickle.dumps(replace(draft, name="", source="", notes=[]))).hexdigest()[:32]
    values = draft.values
    labels = (
        values.astype(np.int64).tobytes() if isinstance(values, np.ndarray) else ascii(list(values)).encode()
    )
    sizes = draft.sizes.astype(np.int64).tobytes()
    cliques = b"" if draft.cliques is None else b"%d/" % draft.cliques
    return hashlib.sha256(b"%b%d:%b%b" % (cliques, len(sizes), sizes, labels)).hexdigest()[:32]


def _measure(plan: _Plan, job: tuple[str, AnyDraft]) -> tuple[str, list[dict[str, Any]] | str]:
    """The key, with the facts for each algorithm or an error message. It runs on a worker."""
    key, draft = job
    algorithms = [portable.open() for portable in plan.algos]
    try:
        space = build(draft, plan.reading)
        return key, [_facts(space, algorithm, plan) for algorithm in algorithms]
    except (MorseDBError, MemoryError) as error:
        cause = str(error).removeprefix(draft.source) if isinstance(error, MorseDBError) else "out of memory"
        return key, f"{draft.name} in {draft.source}{'' if cause.startswith((',', ':')) else ': '}{cause}"


def _facts(space: Space, algorithm: Algorithm, plan: _Plan) -> dict[str, Any]:
    from morsedb.algorithms.bounds.assessment import assess
    from morsedb.algorithms.homology.groups import Homology, integer_homology
    from morsedb.algorithms.persistence.diagram import persistence
    from morsedb.algorithms.run import match
    from morsedb.core.runtime.jit import working_clock

    complex, more = complex_and_matching(space)[0], {}
    start = working_clock()
    matched = space if algorithm.name == "auto" else complex
    matching = match(matched, algorithm, algorithm.seed_of(plan.seed), plan.time_limit)
    seconds = working_clock() - start
    if isinstance(space, Filtration):
        bars = persistence(Filtration(values_of(space)))  # listed, for the homology of the complex itself
        homology = Homology(betti=bars.betti[: complex.dim + 1], torsion=((),) * (complex.dim + 1), field=2)
        more = {
            "filtration": values_of(space).description,
            "bars": bars.counts[: values_of(space).clique_dim],
            "total_persistence": bars.total_persistence[: values_of(space).clique_dim],
        }
    else:
        # Before the bound, so that it has the exact groups.
        homology = integer_homology(cells_of(complex), gradient_of(matching))
    quality = assess(matching)
    return {
        "algo": matching.algo,
        "seed": matching.seed,
        "dim": complex.dim,
        "f_vector": complex.f_vector,
        "critical_vector": matching.critical_vector,
        "ratio": quality.ratio,
        "lower_bound": quality.lower_bound,
        "optimal": quality.optimal,
        "reason": quality.reason,
        "homology": str(homology),
        "betti": homology.betti,
        "torsion": homology.torsion,
        "seconds": round(seconds, 6),
        **more,
    }


def _frozen(value: Any) -> Any:
    """A value from the journal, with tuples in place of JSON's lists."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
