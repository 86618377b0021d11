"""The Complex node: what is stored under a name, and whether it is whole."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, Self

from neo4j import Record
from neo4j.time import DateTime

from morsedb.core.errors import InputError
from morsedb.core.runtime.progress import Advance
from morsedb.store import kinds, schema
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.errors import EditedError, StoreError, command, holds_only_loops, not_stored

# Each complex owns two blocks of morsedb_id values: one in use, and one to stage a replacement in.
BLOCK = 2**31
# The cells with morsedb_id in [$low, $high). Without SEEK, a plan made on stale statistics scans.
CELLS = "MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id) WHERE $low <= s.morsedb_id < $high"
# A simplex is a Simplex node, and any other cell a Cell. Queries are written for the first: see `relabelled`.
LABELS = ("Simplex", "Cell")
# Cells and FACET relationships that one transaction reads.
READ_BATCH = 50_000
# Not stored: the state of a Complex node that has lost a property.
DAMAGED = "damaged"
# The `kind` of a name that has loops and no cells.
ONLY_LOOPS = "loops"
_LONGEST_NAME = 250
# What stands in for a property that is lost, or no longer of this type.
_BLANK = {
    "state": DAMAGED,
    "schema_version": 0,
    "revision": "",
    "first_id": 0,
    "id_count": 0,
    "f_vector": [],
    "label_type": "",
    "fingerprint": "",
}
# A Complex node that has lost its name cannot be asked for.
COMPLEXES = "MATCH (c:MorseDB:Complex) WHERE c.name IS :: STRING NOT NULL"


Needs = Literal["cells", "loops", "either"]


class State(StrEnum):
    READY = "ready"
    INGESTING = "ingesting"
    REPLACING = "replacing"
    SWAPPING = "swapping"
    PACKING = "packing"
    MATCHING = "matching"
    CONNECTING = "connecting"
    FLOWING = "flowing"
    ADDING_LOOPS = "adding_loops"
    SWITCHING_LOOPS = "switching_loops"
    DROPPING = "dropping"


@dataclass(frozen=True)
class Header:
    name: str
    state: str
    schema_version: int
    revision: str  # changes with every write to the Complex node
    first_id: int
    id_count: int
    f_vector: list[int]
    label_type: str
    fingerprint: str
    kind_name: str
    ingested: Any = None
    active_run: int | None = None
    morse_complex: bool = False
    morse_smale: bool = False
    flow: tuple[int, ...] | None = None  # the interfaces that have FLOW
    flow_heights: bool = False  # whether that is the flow of a Morse matching
    flow_interface: int | None = None  # if only one was asked for
    trace: tuple[str, ...] = ()  # the properties of FACET that hold the trace of the active run
    base_version: int | None = None  # the schema version that it has without a flow, a trace and loops
    grid: str | None = None  # JSON, for cubes
    values: str | None = None  # JSON, for a filtration
    compact: bool = False
    packed: str | None = None  # the table of contents of a compact complex
    cycles: int | None = None  # the number of Cycle nodes, if loops are stored
    cycles_token: str | None = None  # of the write that made them
    scaffold_keys: tuple[str, ...] = ()  # the properties that relationships may have from those writes

    @classmethod
    def of(cls, properties: Mapping[str, Any]) -> Self:
        """Never fails on a damaged node, so that it can be listed and dropped."""
        schema.refuse_newer(properties.get("schema_version"))
        sound = {k: properties[k] for k, blank in _BLANK.items() if type(properties.get(k)) is type(blank)}
        if not all(type(count) is int for count in sound.get("f_vector", ())):
            del sound["f_vector"]
        if len(sound) < len(_BLANK) and sound.get("state") != State.DROPPING:
            sound.pop("state", None)
        ingested, flow = properties.get("ingested"), properties.get("flow")
        trace, keys = properties.get("trace"), properties.get("scaffold_keys")
        keys = [*(keys if isinstance(keys, list) else ()), properties.get("scaffold")]
        sound |= {
            key: properties.get(key) for key in ("active_run", "flow_interface", "base_version", "cycles")
        }
        sound |= {key: bool(properties.get(key)) for key in ("morse_complex", "morse_smale", "flow_heights")}
        texts = ("grid", "values", "packed", "cycles_token")
        sound |= {key: str(properties[key]) for key in texts if key in properties}
        return cls(
            name=properties["name"],
            kind_name=kinds.name_in(properties),
            ingested=ingested if isinstance(ingested, DateTime) else None,
            flow=tuple(flow) if isinstance(flow, list) else None,
            trace=tuple(map(str, trace)) if isinstance(trace, list) else (),
            scaffold_keys=tuple(sorted({key for key in keys if isinstance(key, str)})),
            compact=bool(properties.get("compact")) or "packed" in properties,
            **{**_BLANK, **sound},
        )

    @property
    def is_readable(self) -> bool:
        is_whole = self.state in (State.READY, State.REPLACING, State.PACKING)
        is_known = self.kind_name in kinds.KINDS or self.has_only_loops
        return is_whole and self.schema_version >= schema.OLDEST and is_known

    @property
    def has_only_loops(self) -> bool:
        return self.kind_name == ONLY_LOOPS

    @property
    def spare_id(self) -> int:
        return self.first_id ^ BLOCK

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + self.id_count)

    @property
    def kind(self) -> kinds.StoredKind[Any]:
        if self.has_only_loops:
            raise holds_only_loops(self.name)
        return kinds.named(self.kind_name)

    @property
    def facet_counts(self) -> list[int] | None:
        """The number of facets of a cell of each dimension, or None if cells differ in that."""
        return self.kind.facet_counts(len(self.f_vector) - 1)

    @property
    def label(self) -> str:
        return self.kind.label

    def versioned(self, has_flow_or_trace: bool) -> dict[str, Any]:
        """The node's versions. An earlier release would leave a flow or a trace behind when it matches.

        It would take Cycle nodes for runs.
        """
        base = self.base_version or self.schema_version
        if has_flow_or_trace or self.cycles is not None:
            return {"schema_version": max(base, 3), "base_version": base}
        return {"schema_version": base, "base_version": None}

    def fit(self, query: str) -> str:
        """One of our own queries, with the label of this complex's cells."""
        return relabelled(query, self.label)

    def read(
        self, connection: Connection, query: str, advance: Advance, /, **parameters: Any
    ) -> Iterator[Record]:
        """The rows of a query that starts with CELLS, for the whole complex."""
        batches = split(self.ids, READ_BATCH // (max([4, *(self.facet_counts or ())]) + 1))
        return connection.read(self.fit(query), batches, lambda part: {**span(part), **parameters}, advance)

    def require_values(self) -> None:
        if self.values is None:
            raise StoreError(
                f"'{self.name}' has no values: ingest it again with --replace and --values, "
                "which takes an array of the file, x, y, z, or a file of values"
            )

    def edited(self, cause: str) -> EditedError:
        """The error for a graph that is no longer a complex of its kind."""
        fault = f"the graph of '{self.name}' is no longer a {self.kind_name} complex: {cause}."
        return EditedError(f"{fault}\nUndo the edit, or ingest it again with --replace.")

    def require_matching(self) -> int:
        if self.active_run is None:
            raise StoreError(f"'{self.name}' has no matching yet: run {command('match', self.name)}")
        return self.active_run


def relabelled(query: str, label: str) -> str:
    """Only for our own queries, before any of a user's text is in them."""
    return query.replace(":Simplex", f":{label}")


def span(ids: range) -> dict[str, int]:
    """Parameters for CELLS. The ids may run downwards."""
    return {"low": min(ids[0], ids[-1]), "high": max(ids[0], ids[-1]) + 1}


def check_name(name: object) -> str:
    if not (isinstance(name, str) and name.strip() and len(name) <= _LONGEST_NAME and name.isprintable()):
        raise InputError(f"a name must be 1 to {_LONGEST_NAME} printable characters, not {name!r:.60}")
    return name


def find(connection: Connection, name: str) -> Header | None:
    rows = connection.rows("MATCH (c:MorseDB {name: $name}) RETURN properties(c)", name=check_name(name))
    return Header.of(rows[0][0]) if rows else None


def unfinished(connection: Connection) -> list[tuple[str, str, bool]]:
    """(name, state, whether a mend has failed) where it is not ready, or its version is not current."""
    rows = connection.read_rows(
        f"{COMPLEXES} AND (c.state <> 'ready' OR NOT c.schema_version IN $versions) "
        "RETURN properties(c), coalesce(c.mend_failed = c.revision, false) ORDER BY c.name",
        versions=list(range(schema.OLDEST, schema.VERSION + 1)),
    )
    return [(node["name"], Header.of(node).state, failed) for node, failed in rows]


def latest(connection: Connection, needs: Needs) -> str:
    """The last name that has what is needed. If none has, the last of all: its error says what it lacks."""
    rows = connection.rows(
        f"{COMPLEXES} AND NOT c.state IN ['ingesting', 'dropping'] "
        "WITH c, CASE $needs WHEN 'cells' THEN coalesce(c.kind <> $loops, true) "
        "WHEN 'loops' THEN c.cycles IS NOT NULL ELSE true END AS fits "
        "RETURN c.name ORDER BY fits DESC, c.ingested DESC, c.number DESC LIMIT 1",
        needs=needs,
        loops=ONLY_LOOPS,
    )
    if not rows:
        raise not_stored(None)
    return str(rows[0][0])


def names(connection: Connection) -> list[str]:
    return list(connection.rows(f"{COMPLEXES} RETURN collect(c.name)")[0][0])


def unknown(connection: Connection, name: str) -> StoreError:
    return not_stored(name, names(connection))
