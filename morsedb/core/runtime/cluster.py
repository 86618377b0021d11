"""A Dask cluster as a pool of workers. Its scheduler runs the tasks of a lost worker again."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

from morsedb.core.errors import MorseDBError, missing_extra
from morsedb.core.runtime import progress

_CONNECT_SECONDS = 10


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads, self._counted = 0, 0.0

    def size(self) -> int:
        # Workers come and go.
        if time.monotonic() - self._counted > 1:
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    def submit(self, work: Callable[[], Any]) -> Callable[[], Any]:
        with warnings.catch_warnings():
            # Data that is scattered in place of that would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            wait: Callable[[], Any] = self._client.submit(work, pure=False).result
        return wait


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise missing_extra("dask", "a scheduler") from None
    from concurrent.futures import CancelledError

    try:
        client = cast(Any, Client)(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise MorseDBError(
            f"no Dask scheduler answers at {address}: start one, and give its tcp:// address"
        ) from error
    with _without_tracebacks(), client:
        try:
            _check_cluster(client)
            yield Cluster(client)
        except KilledWorker as error:
            raise MorseDBError("one task killed several Dask workers: give them more memory") from error
        except Exception as error:
            # What a client raises once it has lost its scheduler depends on the moment.
            is_lost = isinstance(error, CancelledError | CommClosedError | ConnectionError)
            if not is_lost and client.status == "running":
                raise
            raise MorseDBError(
                f"lost the Dask scheduler at {address}: see that it runs, and try again"
            ) from error


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Hide the tracebacks that a client logs while it looks for a lost scheduler. Our error is enough."""
    logger = logging.getLogger("distributed.client")

    def keeps(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger.addFilter(keeps)
    try:
        yield
    finally:
        logger.removeFilter(keeps)


def _check_cluster(client: Any) -> None:
    """Refuse workers that have another release of morsedb, which might give other results."""
    from importlib.metadata import version

    release = version("morsedb")
    answers = client.run(version, "morsedb", on_error="return")
    if not answers:
        progress.note("The Dask cluster has no workers yet: waiting for one.")
    for worker, answer in answers.items():
        if answer != release and not isinstance(answer, OSError):
            raise MorseDBError(f"the Dask worker at {worker} lacks morsedb {release}: install it there")
