"""What the built manual adds to its pages. Each list is made, so none can go stale."""

import inspect
import re
from pathlib import Path

import sorbflow as sf
from pygments.lexers.special import TextLexer
from sorbflow.results.result import Plotted, Result

ROW = re.compile(r"^\| \[(.*?)\]\((docs/[\w-]+\.md)\)", re.M)
"""A page in one of the README's tables: its title and its file."""
ADDED = ["docs/sphinx/gallery", "docs/sphinx/api"]


def paths(readme):
    """The README's tables of pages, as a table of contents under each of their headings."""
    _, *sections = readme.partition("\n## Manual\n")[2].split("\n### ")
    for section in sections:
        pages = [f"{title} <{page}>" for title, page in ROW.findall(section)]
        entries = "\n".join(pages + ADDED if section is sections[-1] else pages)
        yield f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{entries}\n```"


def gallery(root):
    """Each figure of the manual, in the README's order, with a link to its page."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    for page in ["README.md", *(page for _, page in ROW.findall(readme))]:
        text = (root / page).read_text(encoding="utf-8")
        for words, picture in re.findall(r"!\[(.*?)\]\((.*?)\)", text):
            path = (Path(page).parent / picture).as_posix()
            yield f"[![{words}](/{path})](/{page}) [](/{page}): {words}."


def kinds_of(base):
    return {kind for child in base.__subclasses__() for kind in (child, *kinds_of(child))}


def api():
    """The directives for every public name, and for the results that they give."""
    public = {name: getattr(sf, name) for name in sorted(sf.__all__)}
    classes = {name: thing for name, thing in public.items() if inspect.isclass(thing)}
    errors = [name for name, kind in classes.items() if issubclass(kind, Exception)]
    results = [k for k in kinds_of(Result) if not inspect.isabstract(k) and k.__name__[0] != "_"]
    results = [Result, Plotted, *sorted(results, key=lambda kind: kind.__name__)]
    sections = {
        "Problems": [f"class:: sorbflow.{name}" for name in classes if name not in errors],
        "Functions": [f"function:: sorbflow.{name}" for name in public if name not in classes],
        "Results": [f"class:: {kind.__module__}.{kind.__name__}()" for kind in results],
        "Errors": [f"exception:: sorbflow.{name}" for name in errors],
    }
    for title, entries in sections.items():
        yield f"{title}\n{'-' * len(title)}"
        for entry in entries:
            yield f".. auto{entry}" + ("\n   :members:" if entry.startswith("class") else "")


def complete(app, page, source):
    """Append to a page what is made for it."""
    if page == "README":
        source[0] = "\n\n".join([source[0], *paths(source[0])])
    elif page == "docs/sphinx/gallery":
        source[0] = "\n\n".join([source[0], *gallery(Path(app.srcdir))])
    elif page == "docs/sphinx/api":
        source[0] = "\n\n".join([source[0], *api()])


def skip_internal(app, what, name, member, skip, options):
    return True if (inspect.getdoc(member) or "").startswith("Internal") else None


def as_written(app, what, name, thing, options, lines):
    """In a docstring |v| is no substitution, and what precedes a property's colon is no type."""
    if what in ("property", "attribute") and lines:
        lines.insert(0, "\\ ")
    for number, line in enumerate(lines):
        if line.startswith(">>>"):
            break
        lines[number] = line.replace("|", r"\|")


def write_index(app, error):
    """A browser looks for index.html, and the first page is the README."""
    page = '<!doctype html><meta http-equiv="refresh" content="0; url=README.html">\n'
    (Path(app.outdir) / "index.html").write_text(page, encoding="utf-8")


def setup(app):
    app.add_lexer("output", TextLexer)
    app.connect("source-read", complete)
    app.connect("autodoc-skip-member", skip_internal)
    app.connect("autodoc-process-docstring", as_written, priority=400)  # before napoleon
    app.connect("build-finished", write_index)
