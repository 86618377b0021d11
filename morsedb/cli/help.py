"""Help that lists commands by purpose, and the words that the shell completes."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from typer.core import TyperGroup


class Grouped(TyperGroup):
    """A command that no heading lists comes last. A summary is wrapped, never cut."""

    HEADINGS: ClassVar[dict[str, tuple[str, ...]]] = {}

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for command in self.commands.values():
            command.short_help = command.get_short_help_str(1000)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        listed = {name for names in self.HEADINGS.values() for name in names}
        rest = tuple(name for name in self.commands if name not in listed)
        width = max(map(len, self.commands))
        for heading, names in (*self.HEADINGS.items(), ("Commands", rest)):
            if names:
                with formatter.section(heading):
                    formatter.write_dl(
                        [(name.ljust(width), self.commands[name].short_help) for name in names]
                    )


def one_of(words: Iterable[str]) -> Callable[[], list[str]]:
    """For an option's `autocompletion`."""
    return lambda: list(words)
