"""The public surface as a set of facts, one a line, found by using the product.

A fact is worded so that it survives an addition and no other change. To record a release, run
``python tests/helpers/surface.py > tests/released/COMMIT.txt`` at its commit.
"""

import os
import re
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import surface_commands
import surface_python
from surface_samples import Trials, write_samples

import morsedb


def facts(pinned=None, db=None):
    """With the `pinned` facts of releases, only their calls and commands are tried. Without, all are.

    Without `db`, the private server of MORSEDB_HOME, whatever needs a database is left out.
    """
    trials = Trials(pinned)
    with tempfile.TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings(action="ignore"):
        write_samples()
        found = {*surface_python.facts(trials, db), *surface_commands.facts(trials, db)}
    assert pinned is not None or not trials.unused(), f"add examples with which these work: {trials.unused()}"
    return found


def _recorded(found):
    """Without what is not promised, and without what another fact already holds."""
    schema = Path(morsedb.__file__).parent.parent.joinpath("docs/schema.md").read_text()
    listed = set(re.findall(r"`(\w+)`", schema.partition("## Compact complexes")[0]))
    typed = {fact.rpartition(" is ")[0] for fact in found}
    for fact in sorted(found):
        if (key := re.match(r"the graph has (\w+)\.(\w+)", fact)) and (
            key[2] not in listed or key[1].startswith("MorseDB")
        ):
            continue
        if (key := re.fullmatch(r"(.*: \$.*) exists", fact)) and key[1] in typed:
            continue
        # An option is pinned with the keys that it adds.
        if (parts := re.fullmatch(r"(.*) \[.*?\](: .*)", fact)) and "".join(parts.groups()) in found:
            continue
        yield fact


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["MORSEDB_HOME"] = home
        os.environ.pop("NEO4J_URI", None)
        try:
            with morsedb.connect() as database:
                print(*_recorded(facts(db=database)), sep="\n")
        finally:
            surface_commands.run("server stop")
