"""An HTML page that needs nothing beside it. All text passes through `escape`."""

import base64
import html
import re
from collections.abc import Iterable, Sequence

from ..messages import printable

_REM_PER_POINT = 51 / 518.4  # a figure as wide as a journal page fills the column
_CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 52rem; margin: 2rem auto; padding: 0 1rem }
h1, h3, p, summary { overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
.verdict { background: #f2f6f9; border-left: 4px solid #0072b2; padding: .8rem 1rem; font-size: 1.1rem }
figure { margin: 1.5rem 0 } img { max-width: 100% } figcaption { color: #555; font-size: .9rem }
table { border-collapse: collapse; margin: 1rem 0; display: block; overflow-x: auto;
        font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child, .words th, .words td { text-align: left }
.words td + td { overflow-wrap: anywhere }
h3 { margin: 2.2rem 0 .4rem } h3 ~ p { margin: .4rem 0 } summary { color: #555; cursor: pointer }
.pair { display: flex; flex-wrap: wrap; gap: 0 .5rem }
.share span { display: inline-block; width: min(20rem, 45%); margin-right: .6rem; background: #eee }
.share i { display: block; height: .7rem; background: #0072b2 } .controls i { background: #888 }
"""


def escape(text: str) -> str:
    return html.escape("\n".join(map(printable, text.split("\n"))))


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]], holds_words: bool = False) -> str:
    lines = [
        "".join(tag("th", cell) for cell in header),
        *("".join(tag("td", str(cell)) for cell in row) for row in rows),
    ]
    opening = '<table class="words">' if holds_words else "<table>"
    return opening + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def html_image(svg: bytes, description: str) -> str:
    """All figures share one scale, so that their text has one size. A narrow screen shrinks them."""
    found = re.search(rb'<svg [^>]*width="([0-9.]+)pt"', svg)
    style = f' style="width: {float(found[1]) * _REM_PER_POINT:.1f}rem"' if found else ""
    return f'<img src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}" alt="{escape(description)}"{style}>'


def html_figure(svg: bytes, caption: str) -> str:
    return f"<figure>{html_image(svg, caption)}{tag('figcaption', caption)}</figure>"


def page(title: str, verdict: str, parts: Iterable[str], footer: str) -> str:
    """`parts` are HTML, and the rest text."""
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{tag('title', title)}\n<style>{_CSS}</style>\n</head>\n<body>",
            tag("h1", title),
            f'<p class="verdict">{escape(verdict)}</p>',
            *parts,
            f"<hr>{tag('p', footer)}\n</body>\n</html>\n",
        ]
    )
