"""What long scans have found, until someone writes to the database."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from morsedb.server import disk


class Memo:
    """With a `path`, the next command knows it too."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._known: dict[str, Any] = {}
        self._bookmarks: list[str] = []

    def get(self, bookmarks: list[str], key: str, scan: Callable[[], Any]) -> Any:
        """`bookmarks` name the last transaction. They are read before the scan, so no write is missed."""
        if not bookmarks:
            return scan()
        if bookmarks != self._bookmarks:
            self._bookmarks, self._known = bookmarks, self._read(bookmarks)
        if key not in (known := self._known):
            known[key] = scan()
            if self._path is not None:
                with suppress(OSError):
                    disk.write_private(self._path, json.dumps({"bookmarks": bookmarks, "known": known}))
        return known[key]

    def _read(self, bookmarks: list[str]) -> dict[str, Any]:
        with suppress(OSError, ValueError, LookupError, TypeError):
            kept = json.loads(self._path.read_text()) if self._path else {}
            if kept["bookmarks"] == bookmarks:
                return dict(kept["known"])
        return {}
