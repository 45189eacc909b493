"""The parts of a page. Each takes plain text and escapes it, so no name can become markup."""

import base64
import html
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

from elfenv.report.formatting import clean

if TYPE_CHECKING:
    from elfenv.report.canvas import Plot

Document = dict[str, Any]
"""A study's JSON document, or a part of one."""

_NOTHING_FROM_OUTSIDE = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Drawing(NamedTuple):
    name: str
    plot: "Plot"
    caption: str


class Block(NamedTuple):
    html: str
    figure: Drawing | None = None


def escaped(text: object) -> str:
    return html.escape(clean(text))


def answer(text: str) -> Block:
    return Block(f'<p class="answer">{escaped(text)}</p>')


def heading(text: str, level: int = 2) -> Block:
    return Block(f"<h{level}>{escaped(text)}</h{level}>")


def paragraph(text: str) -> Block:
    return Block(f"<p>{escaped(text)}</p>")


def notes(texts: Iterable[str]) -> list[Block]:
    return [Block(f'<p class="note">{escaped(text)}</p>') for text in texts]


def bullets(texts: Iterable[str]) -> Block:
    return Block(f"<ul>{''.join(f'<li>{escaped(text)}</li>' for text in texts)}</ul>")


def code(text: str) -> Block:
    return Block(f"<pre>{escaped(text)}</pre>")


def terms(meanings: dict[str, str]) -> Block:
    rows = (f"<dt>{escaped(term)}</dt><dd>{escaped(text)}</dd>" for term, text in meanings.items())
    return Block(f"<dl>{''.join(rows)}</dl>")


def table(headers: Sequence[str], rows: Iterable[Iterable[object]]) -> Block:
    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escaped(cell)}</{tag}>' for cell in cells)}</tr>\n"

    head, body = line("th", headers), "".join(line("td", row) for row in rows)
    return Block(
        f'<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
    )


def picture(name: str, plot: "Plot", caption: str) -> Block:
    return Block("", Drawing(name, plot, caption))


def _image(figure: Drawing) -> str:
    """A figure as an image, so that its ids and styles stay apart from the page's."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(figure.plot.svg.encode()).decode()}"
    return (
        f'<figure><img src="{source}" alt="{escaped(figure.caption.partition(". ")[0])}">'
        f"<figcaption>{escaped(figure.caption)}</figcaption></figure>"
    )


def stylesheet() -> str:
    return files(__package__).joinpath("page.css").read_text("utf-8")


def body(blocks: Iterable[Block]) -> str:
    return (
        '<div class="elfenv">\n'
        + "\n".join(_image(one.figure) if one.figure else one.html for one in blocks)
        + "\n</div>"
    )


def whole_page(title: str, blocks: Iterable[Block]) -> str:
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_NOTHING_FROM_OUTSIDE}">
<title>{escaped(title)}</title>
<style>
body {{ max-width: 56rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; background: #fff; }}
{stylesheet()}</style>
</head>
<body>
{body([heading(title, 1), *blocks])}
</body>
</html>
"""
