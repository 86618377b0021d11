"""describe."""

import typer

from morsedb.cli import output
from morsedb.cli.options import File, Json, Name
from morsedb.cli.reading import with_read_options
from morsedb.cli.source import check_source, load_complex, note_whole_grid, open_database, stored_info
from morsedb.ingest.options import ReadOptions

commands = typer.Typer()


@commands.command()
@with_read_options
def describe(reading: ReadOptions, name: Name = None, as_json: Json = False, file: File = None) -> None:
    """Say what a space is: manifold or not, its genus, boundary and fundamental group.

    \b
    Examples:
      morsedb describe poincare
      morsedb describe --file part.stl --json
    """
    from morsedb.algorithms.spaces import describing, description

    check_source(name, file, reading, cuts=True)
    if file is None and reading.threshold is None:
        with open_database(name) as (db, name):
            note_whole_grid(stored := stored_info(db, name))
            source = db.load(name) if stored.matching is None else db.matching(name)
    else:
        name, source = load_complex(name, file, reading, cuts=True)
    space = describing.describe(source)
    if as_json:
        surfaces = {
            key: [own._asdict() for own in vars(space)[key]] for key in ("surfaces", "boundary_surfaces")
        }
        points = [{"vertex": vertex, "point": point} for vertex, point in space.coordinates.items()]
        output.emit_json({"name": name, **vars(space), **surfaces, "coordinates": points})
    else:
        output.fields([("complex", name), *description.report(space)])
