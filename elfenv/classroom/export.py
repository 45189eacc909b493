"""Writing the lessons as static files, with the numbers that are stored in the package."""

from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from elfenv import __version__
from elfenv.classroom.lessons import LESSONS
from elfenv.support.errors import InputError
from elfenv.support.files import make_folder, write_atomically
from elfenv.support.progress import Progress, silent

_HERE = files("elfenv.classroom")
_INDEX = "index.html"
_PAGES = [f"{number}-{lesson.name}.html" for number, lesson in enumerate(LESSONS, start=1)]


def write_lessons(folder: Path, progress: Progress = silent) -> Path:
    """Write every page into a new or empty folder, or over an earlier export. Return the first.

    It takes a moment, so `progress` is not called.
    """
    if any(make_folder(folder).glob("[!.]*")) and not (folder / "assets" / "lesson.js").exists():
        raise InputError(
            f"{folder} holds other files, which the lessons could overwrite. Choose a new or empty "
            "folder."
        )
    written = {f"assets/{one.name}": _text("assets", one.name) for one in _assets()}
    for index, lesson in enumerate(LESSONS):
        written[f"assets/{lesson.name}.js"] = _text("lessons", f"{lesson.name}.js")
        written[_PAGES[index]] = _lesson_page(index)
    written[_INDEX] = _contents_page()
    for name, text in written.items():
        write_atomically(folder / name, text)
    return folder / _INDEX


def _assets() -> list[Any]:
    return [one for one in (_HERE / "assets").iterdir() if one.name.endswith((".css", ".js"))]


def _lesson_page(index: int) -> str:
    lesson, last = LESSONS[index], index == len(LESSONS) - 1
    ending = _filled(
        "ending",
        name=lesson.name,
        numbers=lesson.stored_json().replace("<", "\\u003c"),
        next=_INDEX if last else _PAGES[index + 1],
        next_words="Back to the lessons" if last else f"Next: {LESSONS[index + 1].title}",
    )
    content = _filled(lesson.name, argument=_filled("argument"))
    return _page(f"{index + 1}. {lesson.title}", content, ending, _PAGES[index])


def _contents_page() -> str:
    contents = "".join(
        f'<li><a class="card" href="{page}"><strong>{number}. {escape(lesson.title)}</strong>'
        f"{escape(lesson.question)}</a></li>"
        for number, (page, lesson) in enumerate(zip(_PAGES, LESSONS, strict=True), start=1)
    )
    content = _filled("index", contents=contents, version=__version__)
    return _page("Does lying ever pay?", content, "", _INDEX)


def _page(title: str, content: str, ending: str, address: str) -> str:
    links = ""
    for number, (page, lesson) in enumerate(zip(_PAGES, LESSONS, strict=True), start=1):
        label = f"Lesson {number}: {escape(lesson.title)}"
        current = " aria-current=page" if page == address else ""
        links += f'<a href="{page}" aria-label="{label}"{current}>{number}</a>'
    return _filled("page", title=escape(title), links=links, content=content, ending=ending)


def _filled(template: str, **parts: str) -> str:
    return Template(_text("lessons", f"{template}.html")).substitute(parts)


def _text(folder: str, name: str) -> str:
    return (_HERE / folder / name).read_text("utf-8")
