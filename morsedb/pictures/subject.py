"""Which picture suits a complex of this size and dimension."""

from dataclasses import dataclass
from itertools import pairwise

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.pictures.arrows import views
from morsedb.pictures.diagrams import layers, trace
from morsedb.pictures.diagrams.summary import summary
from morsedb.pictures.kinds import TRACE
from morsedb.pictures.sheet import Sheet, names, titled


@dataclass(frozen=True)
class Subject:
    complex: Cells
    matching: Gradient | None
    centre: int | None
    view: tuple[float, float] | None
    title: str | None
    step: int | None  # of a trace

    def figures(self, kind: str, every: bool) -> dict[str, Sheet]:
        """The pictures by kind. The kind auto gives the best picture, or `every` picture that suits."""
        if kind != "auto":
            if figure := self._draw(kind):
                return {kind: figure}
            remark = " The Morse complex is too large to draw."
            return {"summary": summary(self.complex, self.matching, self._caption + remark)}
        figures = {}
        for kind in self._suitable():
            try:
                figure = self._draw(kind)
            except InputError:  # this kind cannot show the cell asked for, and a later one can
                continue
            if figure:
                figures[kind] = figure
                if not every:
                    break
        return figures

    def _suitable(self) -> list[str]:
        if len(self.complex) > self.complex.max_cells:
            return ["summary"]  # the others list the cells
        arrows = ["net" if views.is_coarse(self.complex) else "gradient"] * views.can_draw(self.complex)
        if self.centre is not None or layers.hasse_fits(self.complex):
            return [*arrows, "hasse", "morse", "summary"]
        counts = () if self.matching is None else self.matching.critical_vector
        joined = any(below and above for below, above in pairwise(counts))
        return [*arrows, *(("morse", "summary") if joined else ("summary", "morse")), "hasse"]

    def _draw(self, kind: str) -> Sheet | None:
        complex, matching, centre, caption = self.complex, self.matching, self.centre, self._caption
        if kind == "summary":
            return summary(complex, matching, caption)
        if kind == TRACE:
            return trace.picture(complex, matching, centre, self.step, caption)
        if kind == "hasse":
            if centre is None and not layers.hasse_fits(complex):
                centre = 0 if matching is None else int(matching.critical[-1])
            return layers.hasse(complex, matching, centre, caption)
        if kind != "morse":
            return views.picture(complex, matching, centre, caption, flat=kind == "net", view=self.view)
        if matching is None:
            raise InputError("a Morse complex needs a matching: draw morsedb.match(complex)")
        if centre is not None and matching.partner[centre] >= 0:
            raise InputError(
                f"{names(complex, [centre])[0]} is not critical, so it is not in the Morse complex"
            )
        return layers.morse(complex, matching, centre, caption)

    @property
    def _caption(self) -> str:
        facts = f"f-vector {self.complex.f_vector}"
        if self.matching is not None:
            facts += f", critical vector {self.matching.critical_vector}"
        return titled(self.title, facts.replace(",)", ")") + ".\n")
