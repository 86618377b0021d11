"""What the readers of JSON share."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager

from morsedb.core.errors import LimitError
from morsedb.ingest.draft import ParseError


def is_json_object(data: bytes, start: int) -> bool:
    return re.compile(rb'(?:\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*+"\s*:').match(data, start) is not None


@contextmanager
def json_errors() -> Iterator[None]:
    """Report the failures of the json module as faults of the file."""
    try:
        yield
    except json.JSONDecodeError as error:
        if not error.doc[error.pos :].strip() or error.msg.startswith("Unterminated"):
            raise ParseError("the JSON ends too soon: the file may be truncated", error.lineno) from None
        raise ParseError(f"the JSON is faulty in column {error.colno}: {error.msg}", error.lineno) from None
    except RecursionError:
        raise LimitError("the JSON nests hundreds of levels deep; a complex needs four") from None
    except ParseError:
        raise
    except ValueError:
        raise ParseError("a number in the JSON has thousands of digits") from None
