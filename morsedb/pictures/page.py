"""One HTML page that holds pictures and tables, and loads nothing."""

from base64 import b64encode
from collections.abc import Mapping
from html import escape

from morsedb.core import display

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 72rem;
       margin: 2rem auto; padding: 0 1rem; }}
h2 {{ font-size: 1.15rem; margin-top: 2.5rem; }}
table {{ border-collapse: collapse; }}
th, td {{ padding: .2rem 1.5rem .2rem 0; border-bottom: 1px solid #dde2e6; }}
img {{ display: block; max-width: 100%; margin: auto; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def page(title: str, table: str, svgs: Mapping[str, bytes]) -> bytes:
    """`table` is HTML already."""
    parts = [table]
    for heading, svg in svgs.items():
        source = "data:image/svg+xml;base64," + b64encode(svg).decode()
        parts.append(f'<h2>{heading}</h2>\n<img alt="{heading}" src="{source}">')
    return _PAGE.format(title=escape(display.printable(title)), body="\n".join(parts)).encode()
