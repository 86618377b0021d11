"""Work that may be spent, in units of about 10 ns. It is counted and not timed, so reruns agree."""

from dataclasses import dataclass

ENDLESS = 2**62


class OverBudgetError(Exception):
    """A step would cost more than is left. Nothing was spent on it."""


@dataclass
class Budget:
    left: int = ENDLESS

    def require(self, work: int) -> None:
        if work > self.left and self.is_limited:
            raise OverBudgetError

    def spend(self, work: int) -> None:
        self.require(work)
        self.charge(work)

    def charge(self, work: int) -> None:
        """Count work that is done already. This never raises."""
        if self.is_limited:
            self.left = max(self.left - work, 0)

    @property
    def is_limited(self) -> bool:
        return self.left < ENDLESS
