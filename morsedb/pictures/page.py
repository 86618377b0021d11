"""One HTML page that holds pictures and tables, and loads nothing."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from hashlib import sha256
from html import escape
from typing import NamedTuple

from morsedb.core import display

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src {allowed}">
<title>{title}</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 72rem;
       margin: 2rem auto; padding: 0 1rem; }}
h1, p {{ overflow-wrap: anywhere; }}
h2 {{ font-size: 1.15rem; margin-top: 2.5rem; }}
table {{ border-collapse: collapse; }}
th, td {{ padding: .2rem 1.5rem .2rem 0; border-bottom: 1px solid #dde2e6; }}
div:has(> table) {{ max-height: 30rem; overflow: auto; }}
img {{ display: block; max-width: 100%; margin: auto; }}
label {{ margin-right: 1.2rem; white-space: nowrap; }}
#stage {{ position: relative; overflow: hidden; }}
#view {{ height: min(40rem, 80vh, 120vw); border: 1px solid #dde2e6; touch-action: none; }}
#view:focus-visible {{ outline: 2px solid #0072b2; outline-offset: -2px; }}
#view.on-mark .hovertext {{ display: none; }}
#tip {{ position: absolute; padding: 0 .3rem; font-size: 13px; background: #fff; border: 1px solid #444;
        pointer-events: none; }}
#readout {{ min-height: 1.5em; font-weight: 600; }}
</style>
{body}
</html>
"""


class Live(NamedTuple):
    """A part of a page, and the only scripts that may run there."""

    html: str
    scripts: Sequence[str]
    tables: Sequence[str]  # they list what the view marks


def page(title: str, subject: str | None, table: str, svgs: Mapping[str, bytes], live: Live | None) -> bytes:
    """The bytes of the page. `subject` says which values are drawn. `table` is HTML already."""
    parts = [f"<h1>{escape(display.printable(title))}</h1>"]
    parts += [f"<p>Values: {escape(display.printable(subject))}.</p>"] if subject else []
    parts += [live.html, table, *live.tables] if live else [table]
    for heading, svg in svgs.items():
        source = "data:image/svg+xml;base64," + b64encode(svg).decode()
        parts.append(f'<h2>{heading}</h2>\n<img alt="{heading}" src="{source}">')
    return _whole(title, "\n".join(parts), live.scripts if live else ()).encode()


def framed(live: Live, png: bytes) -> str:
    """The view as HTML for a notebook. The still picture stays where frames are not allowed."""
    inside = escape(_whole("View", "<style>body { margin: 0 auto; }</style>" + live.html, live.scripts))
    inside = inside.encode("ascii", "xmlcharrefreplace").decode()  # the hashes hold in any encoding
    return (
        '<iframe sandbox="allow-scripts allow-downloads" title="View" '
        f'style="width: 100%; height: 760px; border: 0" srcdoc="{inside}"></iframe>\n'
        f'<img alt="Picture" src="data:image/png;base64,{b64encode(png).decode()}">'
    )


def _whole(title: str, body: str, scripts: Sequence[str]) -> str:
    hashes = (b64encode(sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in hashes)
    body += "".join(f"\n<script>{script}</script>" for script in scripts)
    return _PAGE.format(title=escape(display.printable(title)), allowed=allowed or "'none'", body=body)
