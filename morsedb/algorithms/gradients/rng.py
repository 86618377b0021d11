"""Random numbers inside kernels. The state is passed in, so threads and reruns do not interfere."""

import numpy as np
from numpy.typing import NDArray

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids

State = NDArray[np.uint64]


def random_state(*key: int) -> State:
    return np.random.SeedSequence(key).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(state: State) -> float:
    """A number in [0, 1), by Steele, Lea and Flood's SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@kernel
def below(state: State, n: int) -> int:
    """A random integer from 0 to n - 1."""
    return int(uniform(state) * n)


@kernel
def shuffle(state: State, values: Ids) -> None:
    for i in range(len(values) - 1, 0, -1):
        j = below(state, i + 1)
        values[i], values[j] = values[j], values[i]
