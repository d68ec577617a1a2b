"""Sphinx's settings for the manual. CONTRIBUTING.md says how to build it."""

import re

from pygments.lexers import TextLexer

import lazyrecip

project = "lazyrecip"
release = lazyrecip.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = project
html_show_copyright = False

myst_heading_anchors = 3  # the same anchors that the pages have as plain Markdown
default_role = "literal"  # docstrings put code in single backticks, as Markdown does
smartquotes = False  # or --flag would get a dash
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # many types are private aliases, and each argument is described
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseException, ImportError, Mapping, float, tuple",  # but not from these
}
toc_object_entries_show_parents = "hide"


def add_sidebar(app, page, source):
    """Build the sidebar from the index's own links, so that the pages are listed only once."""
    if page == "index":
        for part in source[0].split("\n## ")[1:]:
            caption, pages = part.partition("\n")[0], re.findall(r"\]\((\S+\.md)\)", part)
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_sidebar)
