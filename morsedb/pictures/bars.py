"""Pictures of bars. Of many, the longest are drawn and the rest counted."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from morsedb.algorithms.persistence.diagram import Persistence, bars_of, by_length
from morsedb.core.display import printable
from morsedb.core.errors import InputError
from morsedb.core.types import Floats
from morsedb.core.values.filtration import unlisted_values_of
from morsedb.pictures.sheet import BLUE, GREY, INK, PALE, RED, Sheet, inset, key, sheet, titled

_STYLES = ((BLUE, "o"), (RED, "^"), ("#009E73", "s"), ("#CC79A7", "D"), (INK, "v"))
_MAX_POINTS = 2000  # in one diagram; with more, each degree gets its own, and the short bars a density
_MARKED = 100
_MAX_BARS = 40
_BINS = 120
_RANGE, _SAMPLES = 1000, 1500  # of thresholds: the largest over the least, and how many
_DASHES: tuple[Any, ...] = ("solid", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)))


class _Intervals:
    def __init__(self, result: Persistence, title: str | None) -> None:
        degrees = enumerate(bars_of(result).degrees)
        self.rows = {d: result.intervals(d)[by_length(result, d)] for d, bars in degrees if len(bars.indices)}
        numbers = np.concatenate([rows[np.isfinite(rows)] for rows in self.rows.values()])
        low, high = float(numbers.min()), float(numbers.max())
        if max(-low, high) > 1e150:
            raise InputError("values beyond 1e150 cannot be drawn: if they stand for no data, make them NaN")
        pad = (high / 20 - low / 20) or abs(high) / 20 or 1
        self.is_down = result.filtration.superlevel
        self.never = low - 2 * pad if self.is_down else high + 2 * pad  # where infinity is drawn
        self.limits = (min(low, self.never) - pad, max(high, self.never) + pad)
        self.sign = "-\u221e" if self.is_down else "\u221e"
        description = printable(unlisted_values_of(result.filtration).description, 200)
        self.caption = titled(title, f"{description}, over F{result.field}.")

    def drawn(self, rows: Floats) -> Floats:
        return np.where(np.isfinite(rows), rows, self.never)

    def name(self, d: int) -> str:
        return f"degree {d}: {len(self.rows[d]):,} bar{'s' * (len(self.rows[d]) != 1)}"


def diagram(result: Persistence, title: str | None) -> Sheet:
    bars = _Intervals(result, title)
    crowded = sum(result.counts) > _MAX_POINTS
    groups = [[d] for d in bars.rows] if crowded else [list(bars.rows)]
    side, across = (3.0, min(len(groups), 3)) if len(groups) > 1 else (4.2, 1)
    wide, tall, down = side + (1.6 if crowded else 0.9), side + 0.9, -(-len(groups) // across)
    remark = f" Marked: the {_MARKED} longest bars of each degree. Shaded: how many others lie there."
    legend = [] if crowded else [key(bars.name(d), _style(d)[0], marker=_style(d)[1]) for d in bars.rows]
    figure, page = sheet(across * wide, down * tall, bars.caption + remark * crowded, legend)
    for i, group in enumerate(groups):
        x, y = i % across * wide + 0.75, (down - 1 - i // across) * tall + 0.55
        axes = inset(page, x, y, side, side)
        axes.set(xlim=bars.limits, ylim=bars.limits, xlabel="birth", ylabel="death")
        axes.plot(bars.limits, bars.limits, color=GREY, linewidth=0.8, zorder=1)
        axes.axhline(bars.never, color=GREY, linewidth=0.8, linestyle=(0, (4, 3)), zorder=1)
        _mark_infinity(axes.yaxis, bars)
        for d in group:
            rows, (colour, marker) = bars.drawn(bars.rows[d]), _style(d)
            marked = _MARKED if crowded else len(rows)
            births, deaths = rows[:marked].T
            axes.scatter(births, deaths, 14, colour, marker=marker, linewidths=0, alpha=0.8, zorder=3)
            if crowded:
                axes.set_title(bars.name(d), size=9)
            if len(rows) > marked:
                _density(axes, inset(page, x + side + 0.08, y, 0.1, side), rows[marked:], bars, colour)
    return figure


def barcode(result: Persistence, title: str | None) -> Sheet:
    bars = _Intervals(result, title)
    heights = [0.35 + 0.045 * min(len(rows), _MAX_BARS) for rows in bars.rows.values()]
    crowded = max(result.counts) > _MAX_BARS
    remark = f" Drawn: the {_MAX_BARS} longest bars of each degree. Grey: how many of all are alive."
    y = sum(heights) + 0.4 * len(heights) + 0.5
    figure, page = sheet(6.6, y, bars.caption + remark * crowded, [])
    for (d, rows), height in zip(bars.rows.items(), heights, strict=True):
        y -= height + 0.4
        axes, shown = inset(page, 0.3, y, 5.5, height), bars.drawn(rows[:_MAX_BARS])
        axes.hlines(np.arange(len(shown)), *shown.T, color=_style(d)[0], linewidth=1.8, zorder=3)
        endless, head = np.flatnonzero(shown[:, 1] == bars.never), "<" if bars.is_down else ">"
        axes.scatter(shown[endless, 1], endless, 16, _style(d)[0], marker=head, zorder=3)
        axes.set(xlim=bars.limits, ylim=(len(shown) + 0.5, -1.5), yticks=[])
        axes.set_title(bars.name(d), size=9, loc="left", pad=3)
        _mark_infinity(axes.xaxis, bars)
        if len(rows) > _MAX_BARS:
            _alive(axes, bars.drawn(rows), bars)
    axes.set_xlabel("value")
    return figure


def thresholds(result: Persistence, title: str | None) -> Sheet:
    bars, computed = _Intervals(result, title), bars_of(result)
    finite = [np.sort(degree.lengths()[degree.finite].astype(float)) for degree in computed.degrees]
    longest = max(max(lengths.max(initial=0) for lengths in finite) or max(computed.least, 1), 1e-250)
    shortest = min(lengths.min(initial=longest) for lengths in finite)
    samples = np.geomspace(max(shortest / 2, longest / _RANGE, computed.least), 1.6 * longest, _SAMPLES)
    longer = [len(lengths) - np.searchsorted(lengths, samples, "right") for lengths in finite]
    top = len(result.remaining(computed.least)) - 1
    ends = ("minima", "maxima")[:: -1 if bars.is_down else 1]
    names = [f"dimension {d}: {ends[bool(d)] if d in (0, top) else 'saddles'}" for d in range(top + 1)]
    legend = [key(name, _style(d)[0], linestyle=_DASHES[d % 4]) for d, name in enumerate(names)]
    figure, page = sheet(6.4, 3.9, bars.caption, legend)
    axes = inset(page, 0.8, 0.55, 5.4, 3.25)
    for d in range(top + 1):
        counts = result.betti[d] + longer[d] + (longer[d - 1] if d else 0)
        axes.step(samples, counts, where="post", color=_style(d)[0], linestyle=_DASHES[d % 4], linewidth=1.5)
    axes.set(xscale="log", xlim=samples[[0, -1]], xlabel="threshold", ylabel="critical cells left")
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    axes.set_ylim(0, 1.6 * max(result.remaining(float(samples[0]))))
    axes.grid(color=PALE, which="both")
    for axis in (axes.xaxis, axes.yaxis):  # the default is mathematical text, which is turned off
        axis.set(major_formatter=StrMethodFormatter("{x:,g}"), minor_formatter=NullFormatter())
    if samples[-1] < 300 * samples[0]:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    return figure


def _style(d: int) -> tuple[str, Any]:
    return _STYLES[d % len(_STYLES)]


def _mark_infinity(axis: Any, bars: _Intervals) -> None:
    low, high = bars.limits
    near = (high - low) / 9
    ticks = [
        t for t in MaxNLocator(5).tick_values(low, high) if low <= t <= high and abs(t - bars.never) > near
    ]
    digits = next((n for n in range(4, 17) if len({f"{t:.{n}g}" for t in ticks}) == len(ticks)), 17)
    texts = [f"{0.0 + t * (abs(t) > near * 1e-9):.{digits + 2}g}" for t in ticks]
    axis.set_ticks([*ticks, bars.never], [*texts, bars.sign])


def _density(axes: Axes, beside: Axes, rows: Floats, bars: _Intervals, colour: str) -> None:
    counts = np.histogram2d(rows[:, 0], rows[:, 1], _BINS, [bars.limits] * 2)[0].T
    shades = LinearSegmentedColormap.from_list("", [PALE, colour, INK])
    image = axes.imshow(
        np.ma.masked_equal(counts, 0),
        LinearSegmentedColormap.from_list("", shades(np.linspace(0.15, 0.85, 16))),
        LogNorm(1, max(counts.max(), 10)),
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(*bars.limits, *bars.limits),
        zorder=2,
    )
    axes.figure.colorbar(image, beside, format=EngFormatter(sep=""))
    beside.minorticks_off()


def _alive(axes: Axes, rows: Floats, bars: _Intervals) -> None:
    samples, (starts, ends) = np.linspace(*bars.limits, 600), np.sort(np.sort(rows, axis=1), axis=0).T
    counts = np.searchsorted(starts, samples, "right") - np.searchsorted(ends, samples, "right")
    behind = axes.inset_axes((0, 0, 1, 1), zorder=0)
    behind.fill_between(samples, counts, color=GREY, alpha=0.45, linewidth=0)
    behind.set(xlim=bars.limits, ylim=(0, 1.05 * max(counts.max(), 1)), xticks=[])
    behind.yaxis.set(ticks_position="right", major_locator=MaxNLocator(3, integer=True))
    behind.yaxis.set_major_formatter(EngFormatter(sep=""))
    behind.tick_params(labelsize=8, length=2.5)
    axes.patch.set_visible(False)
