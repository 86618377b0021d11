"""A process that makes many changes at once, and halts each at another of its writes.

It prints the state of each when all have halted, goes on when it reads a line, and prints how each ended.
"""

import itertools
import json
import sys
import threading
from collections import defaultdict

from user_graph import loops_in

import morsedb
from morsedb.store.graph import cells, gradient
from morsedb.store.loops import cycles, scaffold
from morsedb.store.store import Store
from morsedb.store.writer import Writer

OLD = [(1, 2, 3), (2, 3, 4), (1, 4), (4, 5), (1, 5)]
NEW = [(1, 2, 6), (2, 6, 7), (1, 7)]
SEED = 3
CHANGES = {
    "ingest": lambda db, name: db.ingest(morsedb.SimplicialComplex.from_facets(NEW), name),
    "replace": lambda db, name: db.ingest(morsedb.SimplicialComplex.from_facets(NEW), name, replace=True),
    "match": lambda db, name: db.match(name, "minfacet", SEED),
    "morse": lambda db, name: db.store_morse_complex(name),
    "flow": lambda db, name: db.store_flow(name),
    "drop": lambda db, name: db.drop(name),
    "expand": lambda db, name: db.expand(name),
    "pack": lambda db, name: db.ingest(
        morsedb.SimplicialComplex.from_facets(NEW), name, replace=True, compact=True
    ),
    # Each has its own property, since the writers of one property take turns.
    "loops": lambda db, name: db.store_cycles(name, loops_in(db, name), name),
    "activate": lambda db, name: db.activate(name, 1),
}


def main(jobs):
    cells.BATCH, gradient._BATCH, cycles._BATCH, scaffold._BATCH = 32, 3, 2, 4
    # Each ingest would try the lock of every change that has halted.
    Store.mend_all = lambda _: None
    settled = {name: threading.Event() for name in jobs}
    steps, states, ends, resumed = defaultdict(itertools.count), {}, {}, threading.Event()

    def halt(writer):
        if next(steps[writer.name]) >= jobs[writer.name][1] and not resumed.is_set():
            states[writer.name] = writer.header.state
            settled[writer.name].set()
            resumed.wait()

    def halting(method):
        def wrapped(writer, *args):
            result = method(writer, *args)
            halt(writer)
            return result

        return wrapped

    # A batch halts with its transaction open, and a change of state just after its commit.
    Writer._apply, Writer._commit = halting(Writer._apply), halting(Writer._commit)

    def change(db, name):
        try:
            CHANGES[jobs[name][0]](db, name)
            ends[name] = "done"
        except morsedb.MorseDBError as error:
            ends[name] = str(error)
        settled[name].set()

    threads = {name: threading.Thread(target=change, args=(morsedb.connect(), name)) for name in jobs}
    for name, thread in threads.items():
        thread.start()
        assert settled[name].wait(600)
    print(json.dumps({name: states.get(name, ends.get(name)) for name in jobs}), flush=True)
    sys.stdin.readline()
    resumed.set()
    for thread in threads.values():
        thread.join()
    print(json.dumps(ends), flush=True)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
