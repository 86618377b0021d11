"""`verify`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from morsedb.cli import options, output
from morsedb.core.errors import InputError

commands = typer.Typer()


@commands.command()
def verify(
    path: Annotated[
        str, typer.Argument(metavar="CERTIFICATE", help="From export --to certificate; - is stdin.")
    ],
    as_json: options.Json = False,
) -> None:
    """Check a certificate, and say what it proves. Exits with 1 if it does not hold.

    \b
    Example:
      morsedb export --file poincare.dat --to certificate -o proof.json
      morsedb verify proof.json
    """
    from morsedb import checker

    try:
        text = sys.stdin.buffer.read() if path == "-" else Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    result = checker.verify(text)
    if as_json:
        output.emit_json(result)
    else:
        print(checker.report(result))
        if result["holds"]:
            output.note(f"The checker runs alone, and may be copied: {checker.__file__}")
    raise typer.Exit(0 if result["holds"] else 1)
