"""What a command prints, and so what printing its result gives.

The module with the study's name has `parts(document)`, which yields paragraphs and tables.
"""

from importlib import import_module

from rich.console import Console

from elfenv.report.page import Document
from elfenv.report.text.layout import Part, as_text
from elfenv.support.progress import in_notebook

_NOTEBOOK_WIDTH = 110


def parts_of(document: Document) -> list[Part]:
    study = import_module(f"{__name__}.{document['study'].replace('-', '_')}")
    return list(study.parts(document))


def printed(document: Document) -> str:
    """As the command would print it here, but with no colour codes and no last line break."""
    console = Console()
    width = _NOTEBOOK_WIDTH if in_notebook() else console.width if console.is_terminal else None
    return as_text(parts_of(document), width).removesuffix("\n")
