"""Measure morsedb beside its peers, and write docs/performance.md. Linux only.

    python benchmarks/run.py --quick        # checks the script on tiny inputs, and compiles the kernels
    python benchmarks/run.py                # writes the page
    python benchmarks/run.py --keep DIR     # the same, but measures only the sections that DIR lacks
    python benchmarks/run.py blocks graphs  # measures and prints these sections, and writes no page

A section is a module of sections/ whose function `section` yields blocks of Markdown.
"""

import argparse
import multiprocessing
import os
import platform
import re
import shutil
import sys
import tempfile
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import psutil
from common import QUICK, WIDTH, markdown_table, paragraph, timed
from timing import RUNS, SECONDS, compile_bytecode, on_cores

PAGE = Path(__file__).resolve().parents[1] / "docs/performance.md"
# In the order of the page, each with the number of cores that it may use.
SECTIONS = {
    "homology": 1,
    "torsion": 2,
    "cycles": 1,
    "persistence": 1,
    "small_images": 1,
    "cores": 2,
    "blocks": 2,
    "graphs": 1,
    "morse_smale": 1,
    "spectrum": 1,
    "commands": 2,
    "reading": 1,
    "store": 2,
    "compact": 2,
    "neo4j_graphs": 2,
}
PACKAGES = {
    "morsedb": "morsedb",
    "NumPy": "numpy",
    "numba": "numba",
    "GUDHI": "gudhi",
    "cripser": "cripser",
    "ripser": "ripser",
    "pyCHomP": "pychomp2",
    "morseframes": "morseframes",
}
COMMANDS = """```sh
pip install -e '.[bench]'
pip install --no-deps nilearn scikit-image    # optional, for a scan and a photograph
export MORSEDB_CORPUS=path/to/corpus          # optional
python benchmarks/run.py --quick              # checks the script, and compiles the kernels
python benchmarks/run.py
```"""
TOOLS = {
    "release.py": "This checkout beside an earlier checkout: time, memory, and whether the results agree.",
    "awkward.py": "How time grows on awkward shapes, such as cones, hubs and random complexes.",
    "twins.py": "The two specialised kernels of the [engine](architecture.md), beside its general steps.",
    "paper.py": "The tables of [Experiments](experiments.md).",
    "search.py": "The results of the search, under [Algorithms](algorithms.md).",
}


def machine() -> str:
    cpu = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", cpu)
    return (
        f"a {'virtual ' if 'hypervisor' in cpu else ''}machine with {len(os.sched_getaffinity(0))} cores "
        f"({model[1] if model else platform.machine()}) and {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"under {platform.freedesktop_os_release()['PRETTY_NAME']} and Python {platform.python_version()}"
    )


def introduction() -> list[str]:
    versions = ", ".join(f"{name} {version(package)}" for name, package in PACKAGES.items())
    return [
        "# Performance",
        paragraph(f"""One run of `benchmarks/run.py` wrote this page, on {machine()}. The versions are
            {versions}."""),
        COMMANDS,
        paragraph("""Every ratio is called *times as fast*. It is the peer's time divided by morsedb's time,
            so **above 1 morsedb is ahead**. The speed of a machine varies from one run to the next, so rely
            on the ratios more than on the seconds."""),
        paragraph(f"""Unless a section says otherwise, each tool is warm and has one core, and the runs of the
            tools alternate. A time is the median of {RUNS} runs, or of fewer once the tool has taken
            {SECONDS} s in all. *Noise* is uniform, in 64-bit floats. *Smooth* data is noise under a Gaussian
            of width {WIDTH}. V and T are the two [constructions](values.md) of cubes from an array."""),
    ]


def other_scripts() -> list[str]:
    rows = ((f"`{name}`", purpose) for name, purpose in TOOLS.items())
    return [
        "## Other scripts",
        "These scripts in `benchmarks/` are for maintainers. They are no part of the run.",
        markdown_table(["script", "what it measures"], rows),
    ]


def save_section(name: str, path: Path) -> None:
    text = "\n\n".join(import_module(f"sections.{name}").section())
    path.write_text(text, encoding="utf-8")


def run_section(name: str, path: Path) -> None:
    """In a process of its own. The file exists afterwards only if the section has succeeded."""
    path.unlink(missing_ok=True)
    process = multiprocessing.get_context("spawn").Process(target=save_section, args=(name, path))
    with on_cores(SECTIONS[name]):
        process.start()
    seconds, _ = timed(process.join)
    print(f"{name}: {'done' if path.exists() else 'FAILED'} after {seconds:.0f} s", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep each section's Markdown here")
    parser.add_argument("--quick", action="store_true", help="tiny inputs, and no page")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}: choose from {', '.join(SECTIONS)}")
    os.environ[QUICK] = "yes" if options.quick else ""
    os.environ.pop("NUMBA_NUM_THREADS", None)  # the cores of a section's process decide
    start = [] if options.sections else introduction()  # first, since it fails if a peer is missing
    folder = options.keep or Path(tempfile.mkdtemp(prefix="morsedb-benchmarks-"))
    folder.mkdir(parents=True, exist_ok=True)
    suffix = ".quick.md" if options.quick else ".md"
    paths = {name: folder / f"{name}{suffix}" for name in options.sections or SECTIONS}
    compile_bytecode()
    for name, path in paths.items():
        if options.sections or not path.exists():
            run_section(name, path)
    if failed := [name for name, path in paths.items() if not path.exists()]:
        sys.exit(f"Failed: {', '.join(failed)}. The other sections are saved: go on with --keep {folder}")
    blocks = [*start, *(path.read_text(encoding="utf-8") for path in paths.values())]
    text = "\n\n".join(filter(None, blocks + ([] if options.sections else other_scripts())))
    if options.sections or options.quick:
        print(text)
    else:
        PAGE.write_text(f"{text}\n", encoding="utf-8")
    if not options.keep:
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
