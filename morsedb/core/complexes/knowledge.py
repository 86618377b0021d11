"""What has been computed about a complex, for whoever needs it next."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from morsedb.core.gradients.gradient import Gradient
from morsedb.core.skeleton import GroupBound


class Groups(NamedTuple):
    """Homology over the integers."""

    betti: tuple[int, ...]
    torsion: tuple[tuple[int, ...], ...]


class HomologyBound(NamedTuple):
    # The rational Betti numbers if `exact`. If not, what the cells leave beyond the limits on pairs.
    betti: tuple[int, ...]
    torsion: tuple[tuple[int, ...], ...]  # the invariant factors that each group is known to have
    exact: bool
    through: int = 0  # the critical cells of the matching that it was computed through


GroupKind = Literal["primal", "dual", "knots"]


@dataclass
class Knowledge:
    """None until someone computes it. Nothing here refers to the complex, which so is freed promptly."""

    coreduction: Gradient | None = None  # with the cells in their own order
    homology: Groups | None = None
    homology_bound: HomologyBound | None = None
    groups: dict[GroupKind, GroupBound | None] = field(default_factory=dict)  # None if it proves nothing
    forced_by_cores: list[int] | None = None  # critical cells that every matching has, by dimension
    is_closed_pseudomanifold: bool | None = None
    top_interface_components: int | None = None

    def learn(self, other: "Knowledge") -> None:
        """Take over what was found out about a copy of the complex."""
        groups = self.groups | other.groups
        vars(self).update({fact: value for fact, value in vars(other).items() if value is not None})
        self.groups = groups
