"""One module for each study, under the study's name, which describes its JSON document.

A module has:

- `TITLE`, for its page;
- `describe(document)`, which yields sentences, tables and figures, as in `report.parts`;
- `FIGURES`, the names of the figures that it may yield, the most telling first;
- `ROWS`, which names each kind of row that a DataFrame can have, the default first;
- `continues(document, earlier)`, if a later result can take an earlier one's place with no loss.

A document may be from any release, so a field that was added later may be missing.
"""

import pkgutil
from importlib import import_module
from types import ModuleType

from elfenv.report.parts import Document, Part

REPORTED = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def description_of(document: Document) -> ModuleType:
    return import_module(f"{__name__}.{document['study'].replace('-', '_')}")


def describe(document: Document) -> list[Part]:
    return list(description_of(document).describe(document))
