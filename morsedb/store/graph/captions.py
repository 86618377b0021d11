"""Short captions for critical points. Browser prints a float in full, and cuts off its exponent."""

from morsedb.store.client.connection import Connection
from morsedb.store.header import CELLS, Header, span

# Of the node s: three or four digits, unless the value is short anyway.
CAPTION = """s.morsedb_caption = [power IN [toInteger(floor(log10(abs(s.value) + 1e-320)))] | CASE
    WHEN size(toString(s.value)) <= 6 THEN toString(s.value)
    WHEN 3 <= power <= 5 THEN toString(toInteger(round(s.value)))
    WHEN -2 <= power <= 2 THEN toString(round(s.value, 3 - power))
    ELSE toString(round(s.value / 10 ^ power, 2)) + 'e' + power END][0]"""
_ADD = f"""{CELLS} AND s:Minimum|Saddle|Maximum AND s.morsedb_caption IS NULL
CALL (s) {{ SET {CAPTION} }} IN TRANSACTIONS OF 5000 ROWS"""


def add_missing(connection: Connection, header: Header) -> None:
    """Earlier releases wrote none."""
    if header.morse_smale:
        connection.run(header.fit(_ADD), span(header.ids))
