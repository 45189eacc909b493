"""Builds the manual as a site: `make manual`. The pages stay plain Markdown, readable in place."""

import re
from dataclasses import fields, is_dataclass
from typing import get_args

from pygments.lexers import TextLexer

import elfenv
import elfenv.poisson_binomial
import elfenv.testing

project, author, release = "elfenv", "the elfenv authors", elfenv.__version__
copyright = author

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "agents/README.md", "docs/*.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
smartquotes = False  # They would turn a flag's two hyphens into a dash.
highlight_language = "none"

default_role = "literal"  # Docstrings quote code as Markdown does.
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # Each Args section says in words what an argument may be.
add_module_names = False
napoleon_attr_annotations = False
napoleon_numpy_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "elfenv"
html_extra_path = ["index.html"]
html_copy_source = False
html_show_sphinx = False


# What a subclass may define. The other methods are internal.
TO_DEFINE = {
    "Lottery": "probabilities, chances",
    "Mechanism": "prepare, start, update, law, payments, select, selections_inform",
    "Policy": "report",
}


def sidebar(readme):
    """The README's table of pages as a sidebar, so that the list stands once."""
    groups = re.split(r"^\| \*\*(.+)\*\* .*", readme.partition("\n## The manual\n")[2], flags=re.M)
    for caption, rows in zip(groups[1::2], groups[2::2], strict=True):
        pages = "\n".join(re.findall(r"\]\(([^)#]+)\.md\)", rows.partition("\n\n")[0]))
        yield f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```"


def results_in(hint, found):
    """Gather the dataclasses that a type is made of, outermost first."""
    if is_dataclass(hint) and hint not in found and not issubclass(hint, elfenv.Policy):
        found.append(hint)
        for field in fields(hint):
            results_in(field.type, found)
    for part in get_args(hint):
        results_in(part, found)


def reference():
    """Every public name, and then every result that one of them returns."""
    results = []
    for module in (elfenv, elfenv.testing, elfenv.poisson_binomial):
        yield f"## {module.__name__}"
        yield rst(f".. automodule:: {module.__name__}")
        for name in sorted(module.__all__, key=str.swapcase):  # Functions first.
            path = f"{module.__name__}.{name}"
            if name[0].isupper():
                members = f"\n   :members: {TO_DEFINE[name]}" if name in TO_DEFINE else ""
                yield rst(f".. autoclass:: {path}{members}")
            else:
                yield rst(f".. autofunction:: {path}")
                results_in(getattr(module, name).__annotations__.get("return"), results)
    yield "## Results"
    for result in results:
        yield rst(
            f".. currentmodule:: {result.__module__}\n"
            f".. autoclass:: {result.__name__}()\n"
            "   :members:\n   :undoc-members:\n   :inherited-members:\n"
            "   :exclude-members: of, study"
        )


def rst(text):
    return f"```{{eval-rst}}\n{text}\n```"


def complete_page(app, name, source):
    if name == root_doc:
        source[0] = "\n\n".join([source[0], *sidebar(source[0])])
    elif name == "docs/reference":
        source[0] = "\n\n".join([source[0], *reference()])


def tidy_docstring(app, what, name, documented, options, lines):
    if what == "class" and lines and lines[0].startswith(f"{documented.__name__}("):
        lines.clear()  # A dataclass with no docstring is given its signature for one.
    elif what in ("attribute", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"  # Napoleon takes all before the first colon for a type.


def name_default_functions(app, what, name, documented, options, signature, returns):
    return signature and re.sub(r"<function (\w+)>", r"\1", signature), returns


def setup(app):
    app.connect("autodoc-process-docstring", tidy_docstring, priority=400)
    app.connect("autodoc-process-signature", name_default_functions)
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete_page)
