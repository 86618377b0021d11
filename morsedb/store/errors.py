from morsedb.core.errors import MorseDBError


class StoreError(MorseDBError):
    """What is stored does not allow the request."""


class EditedError(StoreError):
    """Someone has edited the graph into something that is not a complex."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)

    def __str__(self) -> str:
        name, cause = self.args
        return (
            f"the graph of '{name}' is no longer a simplicial complex: {cause}.\n"
            "Undo the edit, or ingest it again with --replace."
        )


class QueryError(MorseDBError):
    """Neo4j refused a query."""

    code = ""


class ShortOfMemoryError(QueryError):
    """A transaction was rolled back for want of memory, and a smaller one may succeed."""
