"""Keywords that many public functions share, each declared once.

A group of keywords is a `TypedDict` whose fields are annotated with a `Setting`. A function takes
the group as `**game: Unpack[Group]`, which editors and type checkers read. `spelled_out` shows the
same keywords to `help()`, and the command line makes its flags from them.
"""

import inspect
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from elfenv.support.specs import known_keywords

Public = TypeVar("Public", bound=Callable[..., Any])


@dataclass(frozen=True)
class Setting:
    flag_type: Any
    flag_help: str
    meaning: str = ""
    """Its entry under a docstring's Args, where that differs from the flag's help."""
    default: Any = None


def settings_in(group: Any) -> dict[str, Setting]:
    return {name: get_args(hint)[1] for name, hint in group.__annotations__.items()}


def spelled_out(**own_defaults: Any) -> Callable[[Public], Public]:
    """List a function's or a class's `**` keywords in its signature and Args, and refuse others.

    An entry that the docstring already has for a keyword stands. `own_defaults` are shown in place
    of the usual ones, for a function that treats a keyword that is left out in its own way.
    """

    def decorate(public: Any) -> Any:
        is_class: bool = inspect.isclass(public)
        function = public.__init__ if is_class else public
        signature = inspect.signature(function)
        *own, gathered = signature.parameters.values()
        (group,) = get_args(gathered.annotation)
        settings = settings_in(group)
        shared = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=own_defaults.get(name, setting.default),
            )
            for name, setting in settings.items()
        ]
        # Written out, NumPy's types would fill the first screen of `help()`.
        own = [parameter.replace(annotation=parameter.empty) for parameter in own]
        function.__signature__ = signature.replace(parameters=own + shared)
        public.__doc__ = _with_entries(public.__doc__ or "", gathered.name, settings)
        if is_class:
            public.__init__ = known_keywords(function)
            return public
        return known_keywords(function)

    return decorate


def _with_entries(docstring: str, gathered: str, settings: dict[str, Setting]) -> str:
    """The docstring, with an entry for each keyword in place of the one for `**gathered`."""
    entry = re.search(rf"^( *)\*\*{gathered}: .*", docstring, re.MULTILINE)
    if entry is None:
        return docstring
    indent, entries = entry[1], []
    for name, setting in settings.items():
        if f"\n{indent}{name}: " not in docstring:
            text = f"{indent}{name}: {setting.meaning or setting.flag_help}"
            entries.append(textwrap.fill(text, 100, subsequent_indent=f"{indent}    "))
    return docstring.replace(entry[0], "\n".join(entries))
