"""The wording and the forms of numbers that descriptions share."""

from typing import Any


def parts_of(document: dict[str, Any]) -> list[Any]:
    from elfenv.report.descriptions import describe

    return describe(document)


def printed(document: dict[str, Any]) -> str:
    from elfenv.report import terminal

    return terminal.printed(parts_of(document))
