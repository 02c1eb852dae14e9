"""Equations as MathML, which a browser shows without scripts or a network, and subscripts."""

import re

from docutils import nodes
from latex2mathml.converter import convert

SUBSCRIPT = re.compile(r"(?<![a-z_])(Da|[^\W\d_])_([^\W_])\b")
"""A symbol as the pages' sentences write it, such as C_F or Da_I."""


def typeset(translator, node):
    """Write an equation, and refuse a command that would be shown as it was typed."""
    block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if block else "inline")
    if unknown := re.findall(r"\\[A-Za-z]+", mathml):
        raise ValueError(f"{node.source} has an equation with the unknown {unknown[0]}")
    translator.body.append(f'<div class="equation">{mathml}</div>' if block else mathml)
    raise nodes.SkipNode


def lower_subscripts(app, document, name):
    """Typeset the symbols in sentences, and leave code alone."""
    for text in list(document.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.reference) and SUBSCRIPT.search(text):
            first, *rest = SUBSCRIPT.split(text)
            parts = [nodes.Text(first)]
            for symbol, index, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
                parts += [nodes.Text(symbol), nodes.subscript("", index), nodes.Text(after)]
            text.parent.replace(text, parts)


def setup(app):
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
    app.connect("doctree-resolved", lower_subscripts)
