"""The settings of `make docs`. Its sources are the README and docs/, as GitHub shows them."""

import sys
from pathlib import Path

import sorbflow

sys.path.insert(0, str(Path(__file__).parent))

project = "sorbflow"
release = sorbflow.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "contents", "equations"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/sphinx/*.md", "docs/sphinx/*.rst"]
smartquotes = False
myst_heading_anchors = 3
myst_fence_as_directive = ["math"]

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "sorbflow"
html_math_renderer = "mathml"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False
