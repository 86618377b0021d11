"""The surface in Python: every public name is called, and so is every method of whatever comes back.

A class that `morsedb` does not export is named by the way to it, such as ``Persistence.bars()``,
since its own name and its module may change.
"""

import inspect
from dataclasses import fields, is_dataclass
from fractions import Fraction

import numpy as np
from surface_samples import FILE, IMAGE, NAME

import morsedb

_PLAIN = (bool, int, float, str, Fraction, tuple, list, dict, np.ndarray)
_SPECIAL = ("__len__", "__contains__", "__bool__", "__enter__", "_repr_html_")
# Examples of arguments, by name. Each sample adds its own.
_ARGUMENTS = {
    **{"n": 6, "dim": 2, "p": 0.5, "level": 5, "threshold": 1, "run": 1, "rounds": 1, "chain": {}},
    **{"facets": [(1, 2)], "pairs": [], "mask": [[True]], "paths": FILE, "path": "no-pairs.json"},
    **{"generators": True, "replace": True, "workers": 1},
}
_FOR_ONE = {
    "morsedb.read": {"source": FILE},
    "morsedb.filtration": {"source": IMAGE},
    "Database.cypher": {"query": "RETURN 1"},
    "Database.query": {"query": "counts"},
}
# They return nothing, and would end the search.
_NOT_CALLED = ("Database.close", "Database.drop")


def facts(trials, db):
    for arguments in _samples():
        search = _Search(trials, {**_ARGUMENTS, **arguments})
        if db is not None:
            search.arguments["db"] = db
            db.ingest(arguments["complex"], NAME)
            db.match(NAME)
        for module in (morsedb, morsedb.generate):
            for name in module.__all__:
                yield f"{module.__name__}.{name} exists"
                value = getattr(module, name)
                if inspect.isfunction(value) and (db is not None or name != "connect"):
                    home = f"{module.__name__}.{name}"
                    yield from search.function(home, value, result=f"{home.removeprefix('morsedb.')}()")
                elif inspect.isclass(value) and issubclass(value, Exception):
                    yield from (f"{name} is a {base.__name__}" for base in value.__mro__)
        if db is not None:
            db.drop(NAME)


def _samples():
    filtrations = [
        morsedb.filtration("mesh.off", "z"),
        morsedb.filtration(IMAGE, spacing=2),
        morsedb.filtration("volume.vti"),
    ]
    for space in (morsedb.read(FILE), morsedb.generate.simplex(3), *filtrations):
        yield {
            **dict.fromkeys(("complex", "filtration", "first", "second"), space),
            **dict.fromkeys(("source", "matching"), morsedb.match(space)),
            "name": NAME,
        }


class _Search:
    def __init__(self, trials, arguments):
        self.trials, self.arguments, self.inside = trials, arguments, set()

    def function(self, name, function, result):
        yield from signature(name, function)
        if name in _NOT_CALLED or not self.trials.wants(f"{name} can be called"):
            return
        try:
            value = self._call(function, {**self.arguments, **_FOR_ONE.get(name, {})})
        except (KeyError, morsedb.MorseDBError):
            self.trials.record(name, False)
            return
        self.trials.record(name, True)
        yield f"{name} can be called"
        yield from self.value(result, value)
        if isinstance(value, morsedb.Database):
            value.close()

    def _call(self, function, examples):
        placed, named = [], {}
        for p in inspect.signature(function).parameters.values():
            if p.kind == p.VAR_KEYWORD:
                continue
            if p.default is p.empty:
                placed.append(examples[p.name])
            elif p.name in ("generators", "replace", "rounds", "workers", "name"):
                named[p.name] = examples[p.name]
        return function(*placed, **named)

    def value(self, name, value):
        kind = type(value)
        yield from (f"{name} is a {plain.__name__}" for plain in _PLAIN if isinstance(value, plain))
        if _is_ours(kind):
            if kind.__name__ in morsedb.__all__:
                yield f"{name} is a {kind.__name__}"
                name = kind.__name__
            if kind not in self.inside:
                self.inside.add(kind)
                yield from self._members(name, value)
                self.inside.remove(kind)
        elif isinstance(value, list | tuple):
            # The ends of a list tend to differ most: an essential bar, a maximum.
            for item in [*value[:3], *value[3:][-3:]]:
                yield from self.value(name if _is_ours(type(item)) else f"{name}[]", item)

    def _members(self, name, value):
        if isinstance(value, tuple):
            yield f"{name} unpacks as {', '.join(getattr(value, '_fields', ()))}"
        if is_dataclass(value) and name in morsedb.__all__:
            yield from signature(name, type(value))
        declared = [field.name for field in fields(value)] if is_dataclass(value) else []
        # The members of another library's class, such as a figure, are that library's promise.
        foreign = next(base for base in type(value).__mro__ if not _is_ours(base))
        if foreign not in (object, tuple):
            yield f"{name} is a {foreign.__name__}"
            return
        for member in sorted({*dir(value), *declared} - set(dir(foreign))):
            if member.startswith("_"):
                continue
            path = f"{name}.{member}"
            yield f"{path} exists"
            if not self.trials.wants(f"{path} exists"):
                continue
            try:
                attribute = getattr(value, member)
            except morsedb.MorseDBError:
                continue
            if inspect.ismethod(attribute):
                yield from self.function(path, attribute, result=f"{path}()")
            else:
                yield from self.value(path, attribute)
        yield from (f"{name}.{special} exists" for special in _SPECIAL if hasattr(value, special))


def _is_ours(kind):
    return kind.__module__.startswith("morsedb")


def signature(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    variadic = [p for p in parameters if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    named = [p for p in parameters if p not in variadic]
    yield f"{name} requires {sum(p.default is p.empty for p in named)} arguments"
    yield from (f"{name} takes any {p.kind.description} arguments" for p in variadic)
    for place, p in enumerate(named):
        default = "" if p.default is p.empty else f", default {p.default!r}"
        if p.kind != p.KEYWORD_ONLY:
            yield f"{name} argument {place} is {p.name}{default}"
        if p.kind != p.POSITIONAL_ONLY:
            yield f"{name} keyword {p.name}{default}"
