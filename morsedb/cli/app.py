"""The application with all of its commands."""

from morsedb.cli.command_table import application

app = application()
