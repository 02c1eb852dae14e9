"""Figures and the example notebooks in a real Jupyter kernel."""

import json
import shutil
import sys

import nbformat
import pytest
from nbclient import NotebookClient
from oracles import ROOT

TUTORIAL = ROOT / "examples" / "tutorial.ipynb"


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Run a notebook in a fresh kernel of this interpreter, and return each code cell's outputs."""
    kernel = tmp_path / "kernels" / "here"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": command, "display_name": "here", "language": "python"})
    )
    for name in "JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)

    def run(notebook):
        where = {"metadata": {"path": str(tmp_path)}}
        NotebookClient(notebook, kernel_name="here", timeout=300, resources=where).execute()
        return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]

    return run


def pictures(outputs):
    return sum(any(kind.startswith("image/") for kind in out.get("data", ())) for out in outputs)


START = """import sorbflow as sf
plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
solution = sf.solve(plume, 5, 1e-3)
"""
OVERLAY = "import matplotlib.pyplot as plt\n_, ax = plt.subplots()\nsolution.plot(ax=ax)\n"


@pytest.mark.parametrize(
    "cells",
    [
        {
            START + "solution.plot()": 1,
            "figure = solution.plot()": 1,
            "figure": 1,
            "for _ in range(3):\n    solution.plot()": 3,
            "solution.plot()\nsolution.plot()": 2,
            "for i in range(2):\n    solution.plot(f'{i}.png')": 0,
            "solution.plot('a.png')": 1,
            OVERLAY + "solution.plot(ax=ax)": 1,
            OVERLAY + "plt.show()": 1,
            "solution.plot()\nplt.title('mine');": 1,
            "sf.compare(plume, 5, 1e-3).plot()": 1,
            "solution": 0,
        },
        {START + "solution.plot('a.png')": 1, "figure = solution.plot()": 1, "1": 0},
    ],
    ids=["shown first", "saved first"],
)
def test_each_figure_shows_once(execute, cells):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    assert dict(zip(cells, map(pictures, execute(notebook)), strict=True)) == cells


def test_the_tutorial_runs(execute, tmp_path):
    shutil.copytree(TUTORIAL.parent, tmp_path, dirs_exist_ok=True)
    notebook = nbformat.read(TUTORIAL, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    for cell, outputs in zip(code, execute(notebook), strict=True):
        assert pictures(outputs) == (".plot(" in cell.source), cell.source
        assert not [out.text for out in outputs if "Warning" in out.get("text", "")]


TO_BOTH_ENDS = """
import json
titles, seen = [], {}
plt.show = lambda: (titles.append(plt.gcf().get_suptitle()), plt.close())
for one in sliders.kwargs_widgets:
    start, ends = one.value, (one.min, one.max)
    for end in [10**power for power in ends] if hasattr(one, "base") else ends:
        titles.clear()
        one.value = end
        seen.setdefault(one.description, []).extend(titles)
    one.value = start
json.dump(seen, open("seen.json", "w"))
"""
"""A slider swallows its function's errors, so only a figure's title shows that all went well."""


def test_the_double_peak_comes_and_goes_at_the_sliders_ends(execute, tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "double_peak.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(TO_BOTH_ENDS))
    execute(notebook)
    assert json.loads((tmp_path / "seen.json").read_text()) == {
        "Da_I": ["2 peaks", "One peak"],
        "Pe": ["One peak", "2 peaks"],
        "R": ["One peak", "2 peaks"],
        "t*": ["One peak", "One peak"],
    }
