"""What the private server's logs say of why it failed."""

import re
from pathlib import Path

from morsedb.server import disk
from morsedb.server.errors import DamagedError, ServerError

_DAMAGE = ("recovery not possible", "fail_on_corrupted_log_files=false'")


class Logs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.console = folder / "logs" / "console.log"
        self._debug = folder / "logs" / "debug.log"

    def console_has(self, words: str) -> bool:
        """Whether the console log of the last start has these words."""
        return words in _text(self.console)

    def failure(self, complaint: str | None) -> ServerError:
        """The error for a start that ended the process, or that left the database with a `complaint`."""
        report = self._report()
        if any(words in report for words in _DAMAGE):
            return DamagedError(
                "Neo4j cannot open the store: its transaction log is damaged, as can happen when the disk "
                "fills.\nRun: morsedb server repair. It keeps a copy first, and says what was lost."
            )
        if disk.says_full(f"{complaint} {report}") or disk.free(self._folder) < disk.LEAST:
            return disk.full(self._folder)
        causes = re.findall(r"^(?:Caused by: |.*ERROR +)(.+)", report, re.MULTILINE)
        # Java's own refusals follow no pattern, but they are all that it prints.
        cause = causes[-1] if causes else complaint or " ".join(_text(self.console).splitlines()[-3:])
        return ServerError(
            f"Neo4j did not start{f': {cause:.300}' if cause else ''}\n"
            f"See {self._debug if complaint else self.console}"
        )

    def _report(self) -> str:
        """The errors of the last start. A database's errors are only in debug.log, with older errors."""
        console = _text(self.console)
        began = re.search(r"^(\d{4}-\d\d-\d\d [\d:.]+)", console, re.MULTILINE)
        debug = _text(self._debug) if began else ""
        for error in re.finditer(r"^(\d{4}-\d\d-\d\d [\d:.]+)\S* ERROR ", debug, re.MULTILINE):
            if began and error[1] >= began[1]:
                return f"{debug[error.start() :]}\n{console}"
        return console


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
