"""Sphinx's settings. `make docs` builds the site, and neither the build nor a page uses the network."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = html_title = "routing-codes"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "generated"]

myst_heading_anchors = 3
# Quotes stay straight, so that a route can be copied.
smartquotes_action = "D"
highlight_language = "text"

autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["_site/manual.css"]
html_css_files = ["manual.css"]
html_show_copyright = html_show_sphinx = html_copy_source = False
