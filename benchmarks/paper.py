"""Rebuild the five tables of Rathod, Masood and Natarajan, with the paper's figures beside ours.

    python benchmarks/paper.py

A cell reads: the paper / lexicographic order / shuffled (seed 1).
"""

from statistics import mean

from common import CORPUS, expected, relabelled, table

import morsedb
from morsedb import generate
from morsedb.algorithms.options import PAPER

# Table 3. By dimension: complexes, worst ratio, mean ratio, per cent at ratio 1.
LUTZ = {
    3: (166, 0.969, 0.992, 42.17),
    4: (76, 0.979, 0.995, 39.47),
    5: (114, 0.982, 0.998, 75.43),
    6: (15, 0.984, 0.993, 26.67),
    7: (33, 0.996, 0.999, 87.88),
    8: (26, 0.989, 0.998, 69.23),
    9: (9, 0.993, 0.999, 66.67),
    10: (2, 1.0, 1.0, 100.0),
    11: (5, 1.0, 1.0, 100.0),
    "all": (446, 0.969, 0.995, 56.05),
}
# Table 4. By (n, D, p): the ratio of each algorithm.
LINIAL_MESHULAM = {
    (16, 6, 0.1): (0.515, 0.746, 0.784, 1.000, 1.000, 0.958),
    (16, 6, 0.3): (0.477, 0.739, 0.765, 0.996, 0.989, 0.967),
    (16, 6, 0.5): (0.437, 0.672, 0.704, 0.964, 0.940, 0.936),
    (16, 6, 0.7): (0.428, 0.653, 0.705, 0.991, 0.981, 0.951),
    (16, 6, 0.9): (0.425, 0.634, 0.710, 1.000, 0.998, 0.953),
    (20, 4, 0.1): (0.598, 0.900, 0.914, 0.999, 0.996, 0.979),
    (20, 4, 0.3): (0.470, 0.704, 0.727, 0.952, 0.915, 0.927),
    (20, 4, 0.5): (0.465, 0.692, 0.732, 0.992, 0.978, 0.956),
    (20, 4, 0.7): (0.452, 0.669, 0.739, 1.000, 0.996, 0.954),
    (20, 4, 0.9): (0.463, 0.671, 0.752, 1.000, 1.000, 0.957),
}
# Table 5. Its instances are not published, so ours are five others from the same model.
TYPE2 = [
    (0.540, 0.814, 0.841, 0.991, 0.987, 0.979),
    (0.538, 0.809, 0.844, 0.993, 0.982, 0.977),
    (0.535, 0.808, 0.835, 0.992, 0.984, 0.978),
    (0.538, 0.815, 0.838, 0.994, 0.986, 0.979),
    (0.538, 0.809, 0.837, 0.991, 0.985, 0.979),
]


def in_both_orders(named, algos=PAPER):
    """For each complex: its row of `compare` in lexicographic order, and its row when shuffled."""
    return list(zip(*(morsedb.compare(named, algos, seed=seed).rows for seed in (None, 1)), strict=True))


def cell(values, digits=3):
    return " / ".join(f"{value:.{digits}f}" for value in values)


def ratio_table(title, rows):
    """`rows` holds (name, complex, the paper's ratios)."""
    ours = in_both_orders([(name, K) for name, K, _ in rows])
    found = [
        [[theirs, ordered[algo], shuffled[algo]] for algo, theirs in zip(PAPER, paper, strict=True)]
        for (_, _, paper), (ordered, shuffled) in zip(rows, ours, strict=True)
    ]
    lines = [[name, f"{len(K):,}", *map(cell, row)] for (name, K, _), row in zip(rows, found, strict=True)]
    means = [cell(map(mean, zip(*column, strict=True))) for column in zip(*found, strict=True)]
    table(title, ["input", "cells", *PAPER], [*lines, ["**mean**", "", *means]])


def lutz_summary(names):
    rows = in_both_orders([CORPUS / name for name in names], "minfacet")
    found = [(ordered["dim"], ordered["minfacet"], shuffled["minfacet"]) for ordered, shuffled in rows]
    for dim, (count, worst, average, perfect) in LUTZ.items():
        ours = list(zip(*(row[1:] for row in found if dim in (row[0], "all")), strict=True))
        yield (
            dim,
            f"{count} / {len(ours[0])}",
            cell([worst, *map(min, ours)]),
            cell([average, *map(mean, ours)]),
            cell([perfect, *(100 * column.count(1) / len(column) for column in ours)], 0),
        )


def means_by_order():
    """The least and the greatest mean over five seeds."""
    library = dict(morsedb.read_all(CORPUS / "hachimori"))
    orders = {
        "vertices relabelled at random": lambda seed: morsedb.compare(
            [relabelled(K, seed) for K in library.values()]
        ),
        "cells shuffled": lambda seed: morsedb.compare(library, seed=seed),
    }
    for order, compare in orders.items():
        means = [compare(seed).means for seed in range(1, 6)]
        yield (
            order,
            *(f"{min(m[algo] for m in means):.3f} to {max(m[algo] for m in means):.3f}" for algo in PAPER),
        )


def main() -> None:
    if corpus := expected():
        for title, folder in [
            ("Table 1: Hachimori's library", "hachimori/"),
            ("Table 2: Lutz's manifolds", "lutz/"),
        ]:
            rows = [
                (
                    name.removeprefix(folder)[:-4],
                    morsedb.read(CORPUS / name),
                    [facts["paper"][a] for a in PAPER],
                )
                for name, facts in corpus.items()
                if name.startswith(folder) and "paper" in facts
            ]
            ratio_table(title, sorted(rows, key=lambda row: (row[1].dim, len(row[1]))))
        table("Table 1's means, by the order of the cells", ["order", *PAPER], means_by_order())
        columns = ["D", "complexes (paper / here)", "worst ratio", "mean ratio", "% at ratio 1"]
        manifolds = [name for name in corpus if name.startswith("lutz/")]
        table("Table 3: minfacet on all of Lutz's manifolds", columns, lutz_summary(manifolds))
    random = [
        (f"n={n}, D={dim}, p={p}", generate.linial_meshulam(n, dim, p, seed=0), paper)
        for (n, dim, p), paper in LINIAL_MESHULAM.items()
    ]
    ratio_table("Table 4: Linial-Meshulam complexes", random)
    ratio_table(
        "Table 5: type 2", [(f"seed {i}", generate.type2(seed=i), row) for i, row in enumerate(TYPE2)]
    )


if __name__ == "__main__":
    main()
