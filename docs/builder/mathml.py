"""A Sphinx extension that writes maths as MathML, which needs no script and no network."""

from __future__ import annotations

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_visit, None), (_visit, None))


def _visit(translator: HTML5Translator, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    # The converter leaves no space after a function's name.
    latex = re.sub(r"(\\(?:ln|log|exp|sin|cos))(?= +\w| *\\[a-z])", r"\1\\,", node.astext())
    markup = convert(latex, display="block" if block else "inline")
    if "\\" in markup:  # the converter passes on a command that it does not know
        logging.getLogger(__name__).warning("Unknown LaTeX in %s", node.astext(), location=node)
    translator.body.append(f'<div class="formula">{markup}</div>' if block else markup)
    raise nodes.SkipNode
