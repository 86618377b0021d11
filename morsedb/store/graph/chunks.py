"""Arrays inside Neo4j, as byte strings of bounded size, each with a checksum.

A *pack* is some named arrays that never change. Its owner, a Complex or Matching node, holds its
table of contents as JSON. The chunks carry a digest of that text, so it cannot change unnoticed either.
"""

import hashlib
import json
import uuid
import zlib
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.errors import StoreError
from morsedb.store.writer import Batch, Writer

# Bytes before compression. A transaction takes one chunk, and a smaller one if room or memory is short.
CHUNK = 4 << 20
_SAMPLE = 1 << 15
_CHUNKS = "MATCH (k:MorseDBChunk {complex: $name}) USING INDEX SEEK k:MorseDBChunk(complex)"
_CREATE = "CREATE (k:MorseDBChunk {complex: $name}) SET k += $chunk"
_LIST = f"{_CHUNKS} WHERE k.pack = $pack RETURN k.array, k.start, k.size"
_FETCH = f"""{_CHUNKS} WHERE k.pack = $pack AND k.array = $array AND k.start = $start
RETURN k.data, k.zipped, k.checksum
"""
_DELETE_ONE = (
    f"{_CHUNKS} WHERE NOT coalesce(k.pack, '') IN $kept WITH k LIMIT 1 DETACH DELETE k RETURN count(*) = 1"
)


class DamagedPackError(StoreError):
    """Its message is the cause alone, since only the owner knows the remedy."""


class _Data(bytes):
    def __repr__(self) -> str:
        """The driver prints every parameter for its log, which would take longer than sending it."""
        return f"<{len(self)} bytes>"


class Pack(NamedTuple):
    contents: str
    arrays: dict[str, Array]

    @classmethod
    def of(cls, arrays: Mapping[str, Array], **facts: Any) -> Self:
        plain = {
            key: np.ascontiguousarray(array, array.dtype.newbyteorder("<")) for key, array in arrays.items()
        }
        table = {key: [array.dtype.str, array.shape] for key, array in plain.items()}
        return cls(json.dumps({**facts, "token": uuid.uuid4().hex, "arrays": table}), plain)

    @property
    def facts(self) -> dict[str, Any]:
        return dict(json.loads(self.contents))

    def size_on_disk(self) -> int:
        """Judged by a sample of each chunk. Neo4j's blocks add a fifteenth."""
        parts = (
            raw[part.start : part.stop]
            for raw in map(_bytes, self.arrays.values())
            for part in split(range(len(raw)), CHUNK)
        )
        return int(sum(len(part) * _share(part) for part in parts) * 16 / 15)


def digest(contents: object) -> str:
    return hashlib.sha256(str(contents).encode()).hexdigest()[:32]


def write(writer: Writer, pack: Pack) -> None:
    pack_id = digest(pack.contents)

    def parameters(key: str, part: range) -> dict[str, Any]:
        raw = _bytes(pack.arrays[key])[part.start : part.stop]
        zipped = _share(raw) < 1
        chunk = {"pack": pack_id, "array": key, "start": part.start, "size": len(part), "zipped": zipped}
        data = _Data(zlib.compress(raw.data, 1) if zipped else raw.data)
        checksum = _checksum(pack_id, key, part.start, raw.data)
        return {"name": writer.name, "chunk": {**chunk, "checksum": checksum, "data": data}}

    batches = (
        Batch(_CREATE, part, partial(parameters, key))
        for key, array in pack.arrays.items()
        for part in split(range(array.nbytes), CHUNK)
    )
    with progress.task(
        f"Packing {writer.name}", sum(array.nbytes for array in pack.arrays.values())
    ) as advance:
        writer.write(batches, advance)


def read(connection: Connection, name: str, contents: object) -> Pack:
    pack_id = digest(contents)
    listed = [tuple(row) for row in connection.rows(_LIST, name=name, pack=pack_id)]
    if not listed:
        raise DamagedPackError("no chunk fits its table of contents")
    table = json.loads(str(contents))["arrays"]
    arrays = {key: np.empty(shape, kind) for key, (kind, shape) in table.items()}
    _require_tiling(arrays, listed)

    def fetch(chunk: tuple[str, int, int]) -> None:
        key, start, size = chunk
        rows = connection.rows(_FETCH, name=name, pack=pack_id, array=key, start=start)
        try:
            [(data, zipped, checksum)] = rows
            raw = zlib.decompressobj().decompress(data, size + 1) if zipped else data
            is_whole = len(raw) == size and _checksum(pack_id, key, start, raw) == checksum
        except (TypeError, ValueError, zlib.error):
            is_whole = False
        if not is_whole:
            raise DamagedPackError(f"the chunk at byte {start:,} of its {key} fails its checksum")
        _bytes(arrays[key])[start : start + size] = np.frombuffer(raw, np.uint8)
        advance(size)

    with progress.task(f"Reading {name}", sum(array.nbytes for array in arrays.values())) as advance:
        for _ in connection.in_parallel(fetch, listed):
            pass
    return Pack(str(contents), arrays)


def exist(connection: Connection, name: str) -> bool:
    return bool(connection.rows(f"{_CHUNKS} RETURN 1 LIMIT 1", name=name))


def delete(writer: Writer, *, but: list[str]) -> None:
    """Delete every pack of the complex but those with these tables of contents."""
    if exist(writer.connection, writer.name):
        writer.write([Batch.draining(_DELETE_ONE, name=writer.name, kept=list(map(digest, but)))])


def _require_tiling(arrays: Mapping[str, Array], listed: list[tuple[Any, ...]]) -> None:
    if any(tuple(map(type, chunk)) != (str, int, int) or chunk[0] not in arrays for chunk in listed):
        raise DamagedPackError("a chunk has lost a property")
    ends = dict.fromkeys(arrays, 0)
    for key, start, size in sorted(listed):
        if start < ends[key] or not 0 < size <= arrays[key].nbytes - start:
            raise DamagedPackError(f"the chunk at byte {start:,} of its {key} is repeated or misplaced")
        ends[key] += size * (start == ends[key])
    for key, end in ends.items():
        if end < arrays[key].nbytes:
            raise DamagedPackError(f"the chunk at byte {end:,} of its {key} is missing")


def _bytes(array: Array) -> Array:
    return array.reshape(-1).view(np.uint8)


def _share(raw: Array) -> float:
    """What compression would leave, or 1 where it is not worth its time, as with most floats."""
    steps = range(0, len(raw), max(len(raw) // 4, _SAMPLE // 4))
    sample = b"".join(raw[at : at + _SAMPLE // 4].tobytes() for at in steps)
    share = len(zlib.compress(sample, 1)) / len(sample)
    return share if share < 0.7 else 1.0


def _checksum(pack: str, key: str, start: int, raw: bytes | memoryview) -> int:
    return zlib.crc32(raw, zlib.crc32(f"{pack} {key} {start}".encode()))
