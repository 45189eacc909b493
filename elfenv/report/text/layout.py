"""The name under which a result finds its HTML for a notebook."""

from elfenv.report.page import for_notebook

as_html = for_notebook
