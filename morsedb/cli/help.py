"""The class of every command, and help that lists commands by purpose."""

from typing import Any, ClassVar

from typer.core import TyperCommand, TyperGroup

from morsedb.cli.conversion import skip_needless_conversions

READING = "Options for reading the input"


class _Command(TyperCommand):
    """A command with plain help. Typer decorates arguments, and heeds panels only with rich."""

    def invoke(self, ctx: Any) -> Any:
        from morsedb.cli.files import guarded

        with guarded(self.params, ctx.params):
            return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_shown(p) for p in self.params if p.param_type_name == "argument")]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for p in self.get_params(ctx):
            if record := p.get_help_record(ctx):
                if p.param_type_name == "argument":
                    sections["Arguments"].append((_shown(p), record[1]))
                else:
                    sections.setdefault(getattr(p, "rich_help_panel", None) or "Options", []).append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        skip_needless_conversions(self.get_params(ctx))
        # Most commands take --file, so users try it on the other commands too.
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            option = getattr(error, "option_name", None)
            if any(option in p.opts for p in self.params):  # a known option that lacks its value
                raise
            if option == "--file":
                metavars = {p.metavar for p in self.params}
                if metavars & {"FILE...", "CERTIFICATE"}:
                    ctx.fail(f"{self.name} takes its files as arguments: leave out --file")
                if "[NAME]" in metavars:
                    ctx.fail(f"{self.name} works on a stored complex: run morsedb ingest FILE first")
            if option == "--blocks":
                ctx.fail(f"{self.name} cannot work in blocks: only persistence and homology take --blocks")
            if "unexpected extra argument" in str(error) and any(p.metavar == "CELL" for p in self.params):
                ctx.fail(f"{error}: write a cell with commas and no blanks, as in 2,6,12")
            raise


def _shown(argument: Any) -> str:
    return str(argument.metavar or argument.name.upper())


class Grouped(TyperGroup):
    """Commands listed under `HEADINGS`, with any others last. A summary is wrapped, never cut."""

    HEADINGS: ClassVar[dict[str, tuple[str, ...]]] = {}

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for command in self.commands.values():
            command.short_help = command.get_short_help_str(1000)
            if type(command) is TyperCommand:  # here, so that no command has to ask for it
                command.__class__ = _Command

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        skip_needless_conversions(self.get_params(ctx))
        return super().parse_args(ctx, args)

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
