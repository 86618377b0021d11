"""What has been computed about a complex, for whoever needs it next."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar, cast

from morsedb.core.gradients.gradient import Gradient

T = TypeVar("T")


class Groups(NamedTuple):
    """Homology over the integers."""

    betti: tuple[int, ...]
    torsion: tuple[tuple[int, ...], ...]


@dataclass
class Knowledge:
    """The results that are known so far. No result refers to the complex, which so is freed promptly."""

    coreduction: Gradient | None = None  # with the cells in their own order
    homology: Groups | None = None
    facts: dict[str, Any] = field(default_factory=dict)  # by name; only the code that stores a fact reads it

    def once(self, name: str, compute: Callable[[], T]) -> T:
        """The fact with this name. It is computed the first time."""
        if name not in self.facts:
            self.facts[name] = compute()
        return cast(T, self.facts[name])

    def learn(self, other: "Knowledge") -> None:
        """Take over what was found out about a copy of the complex."""
        self.coreduction = other.coreduction or self.coreduction
        self.homology = other.homology or self.homology
        self.facts |= other.facts
