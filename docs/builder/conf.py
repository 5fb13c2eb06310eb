"""Sphinx's settings."""

from sphinx.application import Sphinx

import rdmulti

project = "rdmulti"
release = rdmulti.__version__
root_doc = "README"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "builder.mathml"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
myst_dmath_allow_digits = False  # so that "$5 and $6" is money
myst_dmath_double_inline = True
highlight_language = "text"
smartquotes = False  # quoted options are copied into code

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
# These keep an entry with several names, such as "stat, pval", as it is written.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_attr_annotations = False

html_theme = "furo"
html_title = f"rdmulti {release}"
html_math_renderer = "mathml"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _no_type, priority=0)


def _no_type(_: Sphinx, kind: str, name: str, obj: object, options: object, lines: list) -> None:
    """Napoleon takes a property's words before a colon for its type. Give it an empty one."""
    if kind == "property" and lines and ": " in lines[0]:
        lines[0] = f": {lines[0]}"
