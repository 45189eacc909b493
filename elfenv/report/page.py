"""A description as HTML: a page, or a notebook's output. No text in it can become markup."""

import base64
import html
import re
from collections.abc import Iterable
from importlib.resources import files
from typing import assert_never

from elfenv.report.parts import (
    Advice,
    Answer,
    Bullets,
    Command,
    Finding,
    Heading,
    NoPicture,
    Notes,
    Part,
    Picture,
    Table,
    Terms,
    in_brief,
    shortened,
)
from elfenv.report.text.formatting import capitalised, clean

_NOTHING_FROM_OUTSIDE = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_ROWS = 1000
_COMMAND = re.compile(r"<h2>Reproduce it</h2>\n(?:<p>.*</p>\n)?<pre>(.*)</pre>")
_WITH_EXPONENT = re.compile(r"[-+]?\d\.\d+e-\d+")
_MARK = re.compile(r'<meta name="elfenv-result" content="([0-9a-f]{8})">')


def whole_page(title: str, parts: Iterable[Part], mark: str) -> str:
    """One file that needs no other. `mark` says which result it shows."""
    blocks = [_element("h1", title), *map(_as_html, shortened(parts, _MOST_ROWS))]
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="elfenv-result" content="{mark}">
<meta http-equiv="Content-Security-Policy" content="{_NOTHING_FROM_OUTSIDE}">
{_element("title", title)}
<style>
body {{ max-width: 56rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; background: #fff; }}
{_stylesheet()}</style>
</head>
<body>
{_body(blocks)}
</body>
</html>
"""


def for_notebook(parts: Iterable[Part]) -> str:
    """Its classes keep Jupyter from reading two dollar signs as TeX."""
    body = _body(map(_as_html, in_brief(parts)))
    return (
        f"<style>{_stylesheet()}</style>\n"
        f'<div class="elfenv-output tex2jax_ignore mathjax_ignore">{body}</div>'
    )


def command_on(page: str) -> str | None:
    """The command that a page of any release gives for reproducing its result."""
    found = _COMMAND.search(page)
    return html.unescape(found[1]) if found else None


def mark_on(page: str) -> str | None:
    found = _MARK.search(page)
    return found[1] if found else None


def with_note(page: str, note: str) -> str:
    """A page of any release, with a note under its title."""
    return page.replace("</h1>", f"</h1>\n{_as_html(Notes([note]))}", 1)


def _as_html(part: Part) -> str:
    match part:
        case str(text) | NoPicture(text):
            return _each("p", text.split("\n"))
        case Answer(text):
            return f'<p class="answer">{_unbroken(text)}</p>'
        case Advice(text, reasons):
            return f"{_as_html(Answer(text))}\n{_as_html(Bullets(reasons))}"
        case Heading(text):
            return _element("h2", text)
        case Finding(subject, text):
            return _element("h2", subject) + _as_html(capitalised(text))
        case Notes(rows):
            return "".join(f'<p class="note">{escaped(row)}</p>' for row in rows)
        case Bullets(rows):
            return f"<ul>{_each('li', rows)}</ul>" if rows else ""
        case Terms(meanings):
            pairs = (_element("dt", term) + _element("dd", meanings[term]) for term in meanings)
            return f"<dl>{''.join(pairs)}</dl>"
        case Command(label, line):
            return f"{_element('p', f'{label}:')}\n{_element('pre', line)}"
        case Table():
            return _table(part)
        case Picture():
            return _image(part)
    assert_never(part)


def _table(table: Table) -> str:
    head = f"<thead><tr>{_each('th', table.headers)}</tr></thead>\n"
    body = "".join(map(_row, table.rows))
    return f'<div class="table"><table>{head}<tbody>{body}</tbody></table></div>'


def _row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<td>{_unbroken(cell)}</td>' for cell in cells)}</tr>\n"


def _unbroken(text: str) -> str:
    """A browser would break 3.45e-02 at its hyphen."""
    return _WITH_EXPONENT.sub(r'<span class="number">\g<0></span>', escaped(text))


def _image(picture: Picture) -> str:
    """A figure as an image, so that its ids and styles stay apart from the page's."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture.plot.svg.encode()).decode()}"
    opening = '<figure class="narrow">' if picture.narrow else "<figure>"
    return (
        f'{opening}<img src="{source}" alt="{escaped(picture.caption.partition(". ")[0])}">'
        f"{_element('figcaption', picture.caption)}</figure>"
    )


def _body(blocks: Iterable[str]) -> str:
    return "\n".join(['<div class="elfenv">', *filter(None, blocks), "</div>"])


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(_element(tag, text) for text in texts)


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escaped(text)}</{tag}>"


def escaped(text: str) -> str:
    return html.escape(clean(text))


def _stylesheet() -> str:
    return files(__package__).joinpath("page.css").read_text("utf-8")
