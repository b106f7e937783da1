"""Sphinx's settings. The source folder is the repository's root, so that the README is the home page."""

import re
import shutil
from pathlib import Path

from condpwm_fast import __version__

project, release = "condpwm-fast", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*"]
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings describe the arguments in words
napoleon_attr_annotations = False
autodoc_member_order = "bysource"
default_role = "code"
smartquotes = False  # it would turn an option's two hyphens into a dash
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False


def add_sidebar(app, page, source):
    """The README's table of pages gives their order."""
    if page == root_doc:
        pages = re.findall(r"(?m)^\| \[(.+?)\]\((.+?)\.md\)", source[0])
        pages.insert([path for _, path in pages].index("docs/api") + 1, ("API reference", "docs/reference"))
        source[0] += "\n```{toctree}\n:hidden:\n" + "".join(f"{title} <{path}>\n" for title, path in pages) + "```\n"


def add_index(app, error):
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def skip_tuple_fields(app, kind, name, member, is_skipped, options):
    return is_skipped or (member.__doc__ or "").startswith("Alias for field number")


def setup(app):
    app.connect("source-read", add_sidebar)
    app.connect("build-finished", add_index)
    app.connect("autodoc-skip-member", skip_tuple_fields)
