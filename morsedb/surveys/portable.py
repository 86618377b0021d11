"""An algorithm that can be sent to workers, which need not have the file that defines a user's function."""

import inspect
import pickle
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from morsedb.algorithms.user_functions import Algorithm, is_users_file
from morsedb.core.errors import MorseDBError


class SendingError(MorseDBError):
    """A user's function cannot reach the workers."""


class PortableAlgorithm:
    """A user's function is unpickled only where it is called, and so never on a scheduler."""

    def __init__(self, algorithm: Algorithm, is_sent: bool) -> None:
        self._algorithm = algorithm
        self._code = _packed(algorithm) if is_sent and algorithm.function is not None else None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_algorithm": replace(self._algorithm, function=None)}

    def open(self) -> Algorithm:
        if self._code is None or self._algorithm.function is not None:
            return self._algorithm
        return _unpacked(self._algorithm.name, self._code)


def _packed(algorithm: Algorithm) -> bytes:
    import cloudpickle

    function = algorithm.function
    while isinstance(function, partial):
        function = function.func
    module = inspect.getmodule(function)
    file, registered = getattr(module, "__file__", None), cloudpickle.list_registry_pickle_by_value()
    by_value = module is not None and file and is_users_file(file) and module.__name__ not in registered
    if by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(algorithm.function))
    except Exception as error:
        raise SendingError(f"{algorithm.name} cannot be sent to other processes: {error}") from error
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)


@lru_cache(maxsize=16)
def _unpacked(name: str, code: bytes) -> Algorithm:
    try:
        return Algorithm(name, pickle.loads(code))
    except Exception as error:
        raise SendingError(f"a worker cannot load {name}: {error}. Install there what it imports.") from error
