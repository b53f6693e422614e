"""Sphinx's settings for the manual, which `make docs` builds. Neither the build nor the site uses the network."""

import contextlib
import io
import os
import re
import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parents[1]))

from gpumcp import Scenario, __version__
from gpumcp._cli.main import COMMANDS, main

project = "gpumcp"
author = copyright = "the gpumcp developers"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
default_role = "literal"
highlight_language = "text"
smartquotes_action = "D"  # Only dashes, which the API reference needs. Quotes may be part of a value.

autodoc_typehints = "none"  # The docstrings give the types in words.
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # It would give each name of "alpha, beta" a copy of their one description.
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"gpumcp {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_use_index = False
html_show_sphinx = False
html_show_search_summary = False  # Browsers cannot fetch the excerpts when the site is opened from a folder.


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Each section of index.md becomes a group of the side bar, so that the pages are listed once, as plain links."""
    if page == "index":
        for section in re.split(r"^## ", source[0], flags=re.MULTILINE)[1:]:
            links = re.findall(r"^- \[(.+?)\]\((.+?)\.md\)", section, re.MULTILINE)
            entries = "".join(f"{title} <{name}>\n" for title, name in links)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{entries}```\n"


def add_commands(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "commands":
        os.environ["COLUMNS"] = "88"  # What fits the page. argparse wraps its help to this.
        for name in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
                main([name, "--help"])
            source[0] += f"\n## gpumcp {name}\n\n```text\n{printed.getvalue()}```\n"


def unlink_folders(app: Sphinx, page: str, source: list[str]) -> None:
    """A link to a folder of the repository works there, but the site has nothing that it could lead to."""

    def unlinked(link: re.Match[str]) -> str:
        return link[1] if (Path(app.srcdir, page).parent / link[2]).is_dir() else link[0]

    source[0] = re.sub(r"\[([^][]+)\]\((\.\./[\w./-]+)\)", unlinked, source[0])


def shorten_default(
    app: Sphinx, kind: str, name: str, value: object, options: object, signature: str | None, returns: str | None
) -> tuple[str, str | None] | None:
    """The default scenario of a study would be spelt out with all its settings."""
    return (signature.replace(repr(Scenario()), "Scenario()"), returns) if signature else None


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("source-read", add_commands)
    app.connect("source-read", unlink_folders)
    app.connect("autodoc-process-signature", shorten_default)
