"""Sphinx's settings for `make docs`.

The source folder is the repository's root, so links work as they do on GitHub.
"""

import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE), str(HERE.parents[1])]

from cmmc_r import __version__  # noqa: E402

project = "cmmc-r"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "navigation",
    "python_interface",
]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/site/*.rst"]
exclude_patterns = [".*", "build", "cmmc-*"]

# Headings get the anchors that GitHub gives them.
myst_heading_anchors = 6

# Typographic quotes would spoil the values that docstrings quote, such as "auto".
smartquotes = False

# In a docstring, `name` is code, and a link if the reference has that name.
default_role = "py:obj"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"

# One entry may describe several arguments or attributes, as in "m, m0, n: ...".
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_numpy_docstring = False

html_theme = "furo"
html_title = f"cmmc-r {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_domain_indices = False
html_copy_source = False
html_show_copyright = False
