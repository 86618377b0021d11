"""`spectrum` beside polymake. It needs the corpus and polymake, and is left out without them."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from common import CORPUS, compared, markdown_table, paragraph, size
from timing import in_turn

import morsedb

POLYMAKE = """use application 'topaz'; use Time::HiRes;
my $complex = load($ARGV[0]);
random_discrete_morse($complex, rounds => 1);
my $start = Time::HiRes::time();
random_discrete_morse($complex, rounds => $ARGV[1] + 0, seed => 1);
print Time::HiRes::time() - $start;"""


def row(name: str, rounds: int) -> list[str]:
    complex = morsedb.read(CORPUS / f"hachimori/{name}.dat")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "time.pl").write_text(POLYMAKE)
        morsedb.export(complex, Path(folder, "K.top"))
        line = ["polymake", "--no-config", "--script", "time.pl", "K.top", str(rounds)]
        peer = float(subprocess.check_output(line, cwd=folder))
    [mine] = in_turn([partial(morsedb.spectrum, complex, workers=1)], rounds, 10)
    return [name, f"{rounds:,}", *compared(peer, mine.seconds)]


def section() -> Iterator[str]:
    if not (CORPUS and shutil.which("polymake")):
        return
    about = subprocess.check_output(["polymake", "--version"], stderr=subprocess.STDOUT, text=True)
    yield "## Random collapses"
    yield paragraph(f"""`spectrum` on two of Hachimori's complexes, beside one run of `random_discrete_morse`
        in polymake {about.split()[2]}. The results are random, and are not compared.""")
    rounds = {"poincare": size(10_000, 100), "knot": size(500, 10)}
    columns = ["complex", "rounds", "polymake, s", "morsedb, s", "times as fast"]
    yield markdown_table(columns, map(row, rounds, rounds.values()))
