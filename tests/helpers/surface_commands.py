"""The surface on the command line: every option, what every command prints or writes, and the graph.

Each command runs on each sample, and then with each of its options in turn, which a fact puts in brackets.
"""

import csv
import inspect
import json
import os
import re
from pathlib import Path
from typing import get_type_hints

import typer.main
from support import run_cli
from surface_samples import FILE, NAME, SOURCES

import morsedb
from morsedb.cli.app import app
from morsedb.cli.help import READING

# The facts of f5ba780 name these lines. They run first, and in this order.
_FIRST_LINES = [
    f"generate projective-plane --out {FILE}",
    f"generate torus --name {NAME}",
    f"ingest {FILE} --replace",
    f"match {NAME} --algo minfacet --seed 1 --time-limit 9 --out pairs.json",
    f"match --file {FILE}",
    f"import pairs.json --file {FILE}",
    f"activate {NAME} --run 1",
    f"homology {NAME} --generators",
    f"homology {NAME} --field 2",
    f"compare {NAME} --algo frontier",
    f"spectrum --file {FILE} --rounds 3",
    f"survey {FILE} --store {NAME} --replace",
    *(f"{name} {NAME}" for name in ("morse-complex", "info", "matchings", "critical", "paths", "check")),
    f"info --file {FILE}",
    "list",
    "query",
    f"browse {NAME} --no-open",
    "server start",
    "server status",
]
# What a command needs beside its complex. {} is the file or the name of a sample.
_NEEDS = {
    "activate": "--run 1",
    "browse": "--no-open",
    "cypher": "RETURN(1)",
    "generate": "torus --name surface-generated --replace",
    "import": "no-pairs.json",
    "ingest": "{} --name surface-generated --replace",
    "spectrum": "--rounds 2 --workers 1",
    "survey": "{} --workers 1",
    "verify": "proof.json",
}
# Values to try for an option that has no list of choices.
_EXAMPLES = {
    **{flag: ["1"] for flag in ("--seed", "--dim", "--simplify", "--min-persistence", "--limit", "--n")},
    **{"--time-limit": ["9"], "--field": ["3"], "--timeout": ["60"], "--max-cells": ["999"]},
    "--out": [f"out.{suffix}" for suffix in ("json", "csv", "graphml", "vtu", "vti", "obj", "npy", "tif")],
}
# These change which results there are, or where they come from, and give no keys of their own.
_NOT_TRIED = {
    *("--scheduler", "--resume", "--store", "--copy-to", "--from", "--to", "--of", "--p", "--param"),
    *("--file", "--text", "--algo", "--strategy", "--json", "--csv"),
}
# They print no JSON, would stop the server, or are run above.
_NOT_RUN = ("", "demo", "plot", "query", "server", "server repair", "server stop")
_LAST = ("expand", "drop")
_PARAMETERS = {"node": "0", "count": "5", "cell": "0,1", "dim": "1", "source": "0,3", "target": "0,1"}
_FIELD_PARAMETERS = {"cell": 0, "source": 0, "target": 2, "low": "0,0", "high": "2,2"}
_FIELD_PARAMETERS |= {"kind": "minimum", "threshold": 0, "count": 5}
_SMALL_FIELD = "surface-small-field"


def facts(trials, db):
    commands = dict(_commands(typer.main.get_command(app), ""))
    for name, command in commands.items():
        yield from _parameters(f"morsedb {name}".strip(), command)
    run(f"export --file {FILE} --to certificate -o proof.json")
    if db is not None:
        yield from _first_lines(trials, db)
        for name, (source, storage) in SOURCES.items():
            run(f"ingest {source} {storage} --name {name}")
            run(f"morse-smale {name} --simplify 1" if db.info(name).values else f"match {name}")
            run(f"morse-complex {name}")
            yield from _graph(db, name)
    for name in [*sorted(commands.keys() - {*_NOT_RUN, *_LAST}), *_LAST]:
        yield from _outputs(trials, name, commands[name], db)
    if db is not None:
        run("drop surface-generated")
        yield from _keys("morsedb server stop --json", json.loads(run("server stop --json", home=".")))


def _commands(command, name):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}".strip())


def _parameters(name, command):
    # To require fewer of the arguments breaks no program.
    required = sum(p.required for p in command.params)
    most = max(required, sum(p.param_type_name == "argument" for p in command.params))
    yield from (f"{name} requires {n} parameters" for n in range(required, most + 1))
    place = 0
    for p in command.params:
        if p.name in ("install_completion", "show_completion"):  # typer's own, with no annotation of ours
            yield f"{name} {p.opts[0]} exists"
            continue
        # Where typer keeps the range depends on its version.
        limits = [getattr(getattr(p, "type", p), end, None) for end in ("min", "max")]
        kind = inspect.formatannotation(get_type_hints(command.callback)[p.name])
        shape = f"{kind}, range {limits}, default {p.default!r}"
        if p.param_type_name == "argument":
            label = f"argument {place}"
            # One that takes many takes one, and one that may be left out may be given.
            for taken in (shape, shape.replace("list[str]", "str")):
                yield from (f"{name} {label}: {each}" for each in (taken, taken.replace(" | None", "")))
            place += 1
        else:
            label = "-o x.png --kind" if p.opts[0] == "--kind" else p.opts[0]
            yield from (f"{name} {flag}: {shape}" for flag in p.opts + p.secondary_opts)
        if name == "morsedb info" or getattr(p, "rich_help_panel", None) != READING:
            yield from (f"{name} {label} takes {word}" for word in _choices(command, p))


def _choices(command, parameter):
    """The words that the shell completes."""
    return [
        item.value for item in parameter.shell_complete(typer.Context(command), "") if item.type == "plain"
    ]


def _outputs(trials, name, command, db):
    options = {p.opts[0]: p for p in command.params if p.param_type_name == "option"}
    for line, with_options in _lines(name, command, "--file" in options, db):
        for form in [flag for flag in ("--json", "--csv") if flag in options] or [""]:
            words = f"{name} {line} {form}".split()
            for option in ["", *_tried(trials, name, command, options)] if with_options else [""]:
                label = f"morsedb {' '.join(words)}" + (option and f" [{option}]")
                if trials.wants(f"{label} works"):
                    found = _attempt(label, [*words, *option.split()])
                    trials.record(name, bool(found))
                    yield from found


def _lines(name, command, takes_file, db):
    """The arguments of each run, and whether the options are tried with them."""
    needs, files = _NEEDS.get(name, ""), [source for source, _ in SOURCES.values()]
    if any(p.param_type_name == "argument" and "NAME" in (p.metavar or "") for p in command.params):
        if db is not None:
            yield from ((f"{needs} {stored}", not takes_file) for stored in SOURCES)
        if takes_file:
            yield from ((f"{needs} --file {file}", True) for file in files)
    elif db is not None or name in ("survey", "verify"):
        yield from ((line, True) for line in dict.fromkeys(map(needs.format, files)))


def _tried(trials, name, command, options):
    given = set(_NEEDS.get(name, "").split())
    for flag, p in sorted(options.items()):
        if getattr(p, "rich_help_panel", None) == READING or given & {*p.opts, *p.secondary_opts}:
            continue
        if flag not in _NOT_TRIED or (name, flag) == ("export", "--to"):
            values = [""] if p.is_flag else _choices(command, p) or _EXAMPLES.get(flag, [])
            trials.record(f"{name} {flag}", bool(values))
            yield from (f"{flag} {value}".strip() for value in values)


def _attempt(label, words):
    """Nothing, if the command refuses."""
    out = Path(words[-1]) if words[-2:-1] == ["--out"] else None
    if (done := run_cli(*words)).returncode:
        return []
    text = done.stdout
    if out is not None:
        text = out.read_text(errors="replace")
        out.unlink()
    is_csv = "--csv" in words if out is None else out.suffix == ".csv"
    return [f"{label} works", *_content(label, text, is_csv or words[-2:] == ["--to", "csv"])]


def _content(label, text, is_csv):
    if is_csv:
        for place, column in enumerate(next(csv.reader(text.splitlines()), [])):
            yield f"{label}: column {place} is {column}"
    elif text.startswith("<"):
        for tag, name in re.findall(r'<(DataArray|key) [^>]*?(?:Name|attr\.name)="(.*?)"', text):
            yield f"{label}: {tag} {name} exists"
    elif text.startswith("{") or (text.startswith("[") and "--json" in label):
        found = json.loads(text)
        if label.startswith("morsedb list"):  # the server may hold other complexes
            found = [each for each in found if each["name"].startswith(NAME)]
        yield from _keys(label, found)


def _first_lines(trials, db):
    for line in _FIRST_LINES:
        yield from _content(f"morsedb {line} --json", run(f"{line} --json"), False)
    for to in ("json", "matrices"):
        yield from _content(f"morsedb export --to {to}", run(f"export {NAME} --to {to}"), False)
    for line in (f"export {NAME} --to csv", f"survey {FILE} --csv"):
        yield from _content(f"morsedb {line}", run(line), True)
    yield from _graph(db, NAME)
    run(f"import pairs.txt {NAME}")
    run(f"morse-complex {NAME}")
    run(f"homology {NAME} --write {NAME}")
    db.ingest(morsedb.filtration([[0, 3, 1], [4, 5, 2]]), _SMALL_FIELD)
    run(f"morse-smale {_SMALL_FIELD}")
    for query in json.loads(run("query --json")):
        yield from _library_query(trials, query["name"], query["parameters"])
    db.drop(_SMALL_FIELD)
    yield from _content("morsedb drop --json", run(f"drop {NAME} --json"), False)
    db.cypher("MATCH (s:Survey {name: $name})-[:ROW]->(r) DETACH DELETE s, r", name=NAME)


def _library_query(trials, name, parameters):
    yield (requires := f"query {name} requires {sorted(key for key, needed in parameters.items() if needed)}")
    yield from (f"query {name} takes {key}" for key in parameters)
    if not trials.wants(requires):
        return
    text = run(f"query {name} --text")
    of_values = "Needs the Morse-Smale" in text
    stored, known = (_SMALL_FIELD, _FIELD_PARAMETERS) if of_values else (NAME, _PARAMETERS)
    given = "".join(
        f" --param {key}={known[key]}" for key in parameters if trials.wants(f"query {name} takes {key}")
    )
    # The table of the bare text has its heading even when nothing is found.
    values = {"complex": NAME, "dim": 1, "node": 0, "cell": [0, 1], "source": [0, 3], "target": [0, 1]}
    values = dict.fromkeys(parameters) | values
    bare = [word for key, value in values.items() for word in ("--param", f"{key}={json.dumps(value)}")]
    for column in run("cypher", text, *bare).splitlines()[0].split():
        yield f"query {name} has the column {column}"
    yield from _keys(f"morsedb query {name} --json", json.loads(run(f"query {name} {stored}{given} --json")))


def _graph(db, name):
    ours = "(n.complex = $name OR n.name = $name)"
    nodes = f"MATCH (n) WHERE {ours} RETURN labels(n) AS kinds, properties(n) AS properties"
    edges = f"MATCH (n)-[r]->() WHERE {ours} RETURN [type(r)] AS kinds, properties(r) AS properties"
    for row in db.cypher(f"{nodes} UNION ALL {edges}", name=name):
        for kind in row["kinds"]:
            yield f"the graph has {kind}"
            for key, value in row["properties"].items():
                yield f"the graph has {kind}.{key}"
                yield f"the graph has {kind}.{key} of type {type(value).__name__}"


def _keys(name, value, path="$"):
    if value is not None:
        yield f"{name}: {path} is {type(value).__name__}"
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}: {path}.{key} exists"
            yield from _keys(name, item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(name, item, f"{path}[]")


def run(line, *more, home=None):
    env = {"MORSEDB_HOME": os.path.abspath(home)} if home else {}
    done = run_cli(*line.split(), *more, env=env)
    assert done.returncode == 0, (line, done.stderr)
    return done.stdout
