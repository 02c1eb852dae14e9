"""The examples in the README and the manual run, and what they point to exists."""

import re
import shutil
from pathlib import Path

import pytest
from oracles import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pages
def test_examples_run(page, run):
    shutil.copytree(ROOT / "examples", "examples")
    namespace, printed = {"__name__": "__main__"}, ""
    for language, block in re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M
    ):
        if language == "python":
            exec(block, namespace)
        elif language == "sh":
            for line in re.findall(r"^sorbflow ([^#\n]*)", block.replace("\\\n", ""), re.M):
                done = run(line)
                assert done.status == 0, (line, done.err)
                printed = done.out
        elif language == "toml":
            Path("study.toml").write_text(block, encoding="utf-8")
        elif language == "output":  # an excerpt of what the last command printed
            assert block in printed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


@pages
def test_links_and_named_tests_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    for name in re.findall(r"`(test_\w+)`", text):
        assert f"def {name}(" in tests, name
