"""The cache of compiled code may be missing, full or damaged."""

import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from support import run_process

import morsedb

pytestmark = pytest.mark.slow
KERNEL = "from morsedb.core.runtime.jit import kernel\n\n@kernel\ndef answer():\n    return {}\n"
CALL = """
import resource, sys, types
import answers
from morsedb.core.runtime import progress
if len(sys.argv) > 1:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
with progress.reporting(types.SimpleNamespace(note=print)):
    print(answers.answer())
"""


def call(folder, *largest_file, code=CALL):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", code, *largest_file]
    return subprocess.check_output(command, cwd=folder, env=env, text=True).splitlines()


def test_with_nowhere_to_write(tmp_path):
    # Files where the folders would go stop even root.
    package = tmp_path / "morsedb"
    shutil.copytree(Path(morsedb.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for init in package.rglob("__init__.py"):
        init.with_name("__pycache__").touch()
    (blocked := tmp_path / "circle.txt").write_text("1 2\n2 3\n1 3\n")
    env = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "below"))
    done = run_process("match", "--algo", "naive", "--file", blocked, env=env, cwd=tmp_path)
    assert done.returncode == 0 and "(3, 3)" in done.stdout
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1


def test_the_first_run_says_that_it_compiles_and_the_second_does_not(tmp_path):
    code = CALL.replace("import answers", "from morsedb.algorithms.algebra.buckets import new_links")
    command = [sys.executable, "-c", code.replace("answers.answer()", "len(new_links(1, 0))")]
    cold = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (subprocess.check_output(command, env=cold, text=True) for _ in range(2))
    assert "happens once" in first and second == "2\n"


def test_a_cache_that_fills_or_is_damaged_never_gives_old_code(tmp_path):
    (source := tmp_path / "answers.py").write_text(KERNEL.format(1))
    assert call(tmp_path) == ["1"]
    [index], [code] = (list(tmp_path.glob(f"__pycache__/*.{suffix}")) for suffix in ("nbi", "nbc"))
    source.write_text(KERNEL.format(22))
    # Room for the index, which is written first, and not for the code.
    note, answer = call(tmp_path, str((index.stat().st_size + code.stat().st_size) // 2))
    assert "Cannot keep the compiled code" in note and answer == "22"
    assert call(tmp_path) == ["22"]
    for damaged in (index, code):
        damaged.write_bytes(damaged.read_bytes()[:99])
        assert call(tmp_path) == ["22"] and damaged.stat().st_size > 99


INLINED = "from morsedb.core.runtime.jit import inlined\n@inlined\ndef step():\n    return {}\n"
INSTRUCTION = """
from numba import int64
from morsedb.core.runtime.jit import instruction
step = instruction(lambda _: (int64(), lambda context, *_: context.get_constant(int64, {})))
"""
FIELDS = (
    "from collections import namedtuple\nPair = namedtuple('Pair', list('ab')[:: 1 if {} == 1 else -1])\n"
)


@pytest.mark.parametrize(
    ("imports", "expression", "changing"),
    [
        ("from changing import step", "step()", INLINED),
        ("from changing import step", "step()", INSTRUCTION),
        ("from changing import ABSENT", "ABSENT", "ABSENT = {}"),
        ("import changing", "changing.TABLE[0]", "import numpy\nTABLE = numpy.array([{}])"),
        ("from steps import step", "step()", "ABSENT = {}"),
        ("from changing import Pair", "Pair(1, 22).a", FIELDS),
    ],
    ids=["step", "instruction", "constant", "attribute", "constant of a step", "fields"],
)
def test_a_change_in_another_file_is_seen(tmp_path, imports, expression, changing):
    (tmp_path / "answers.py").write_text(f"{imports}\n{KERNEL.format(expression)}")
    (tmp_path / "steps.py").write_text("from changing import ABSENT\n" + INLINED.format("ABSENT"))
    for value in ("1", "22"):
        (tmp_path / "changing.py").write_text(changing.format(value))
        assert call(tmp_path) == [value]


def test_numba_is_no_later_than_the_release_whose_private_classes_were_tried():
    [numba] = [
        r for r in map(Requirement, metadata.requires("morsedb")) if r.name == "numba" and not r.marker
    ]
    assert metadata.version("numba") in numba.specifier and "99" not in numba.specifier


def test_cached_code_finds_its_symbols_without_the_compiler(tmp_path):
    (tmp_path / "answers.py").write_text(KERNEL.format('1 + (hash("a") != hash("b"))'))
    assert call(tmp_path) == ["2"]
    code = """
import sys, answers, llvmlite.binding
print(answers.answer(), "numba.np.arraymath" in sys.modules)
llvmlite.binding.add_symbol = lambda name, address: print("missed", name)
answers.answer.dispatcher.targetctx.refresh()
"""
    assert call(tmp_path, code=code) == ["2 False"]
