import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import sorbflow as sf
from oracles import ROOT

CASE = "--da 1 --pe 100 --r 2"
PHYSICAL = "--velocity 1.3 --dispersion 0.07 --adsorption-rate 0.9 --desorption-rate 0.4"
COMMANDS = [
    "solve",
    "theory",
    "moments",
    "simulate",
    "compare",
    "converge",
    "peaks",
    "sweep",
    "breakthrough",
    "fit",
]
FIT = f"fit {ROOT / 'examples' / 'synthetic_column.csv'} --length 20 --pulse 2 --pore-volumes"


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_in_each_help_run(run, command):
    shutil.copy(ROOT / "examples" / "synthetic_column.csv", "curve.csv")
    examples = re.findall(
        r"^  sorbflow (.*)", run(f"{command} --help").out.replace("\\\n", ""), re.M
    )
    assert examples
    for example in examples:
        assert run(example).status == 0


@pytest.mark.parametrize("command", [*COMMANDS[:7], "breakthrough"])
def test_several_times_with_every_output(run, tmp_path, command):
    done = run(f"{command} {CASE} --t-star 1,2 3 --json --out result.csv --plot figure.png")
    assert (done.status, done.json["version"]) == (0, sf.__version__)
    rows = np.genfromtxt(tmp_path / "result.csv", delimiter=",", names=True, dtype=None)
    assert set(rows["time"]) == {2, 4, 6}
    assert (tmp_path / "figure.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "medium",
    [
        CASE,
        "--velocity 1 --dispersion 0.01 --adsorption-rate 0.5 --desorption-rate 0.5",
        "--velocity 1 --dispersion 0.01 --porosity 0.3 --bulk-density 1.5 "
        "--kd 0.2 --mass-transfer-rate 0.5",
        "--velocity 1 --dispersion 0.01 --r 2 --beta 0.5 --omega 0.5",
    ],
)
def test_every_spelling_of_one_medium(run, medium):
    found = run(f"theory {medium} --source point --time 6 --x -2e-2 3 --json").json
    assert found["free"] == [pytest.approx([7.09451950481e-05, 0.0984809238951])]


def test_moments_show_both_signs(run):
    (found,) = run(f"moments {PHYSICAL} --source point --time 1.7 --order 1 --json").json["moments"]
    assert found["free"]["moment_1"] == pytest.approx(1.836957055785)
    assert found["michalak_kitanidis"] == pytest.approx(
        {"corrected": 0.504755927671, "published": -0.593193515285}
    )


def test_what_does_not_exist_is_null(run):
    (found,) = run("moments --da 1 --pe 100 --r 1 --time 1 --json").json["moments"]
    assert found["adsorbed"] == {"mass": 0, "mean": None, "variance": None}


def test_bounds_and_their_map(run):
    done = run("peaks --pe 100 --r 2 --t-star 1 3 --source box --json")
    assert done.json["bounds"] == [
        {"t_star": 1.0, "damkohler_max": None},
        {"t_star": 3.0, "damkohler_max": pytest.approx(0.9642, rel=1e-3)},
    ]
    assert "no double peak" in run("peaks --pe 100 --r 2 --t-star 1").out


def test_one_missed_bound_does_not_lose_the_others(run):
    done = run("peaks --pe 100 --r 2 --t-star 1.5 3 --steps 100 --json")
    assert (done.status, [bound["t_star"] for bound in done.json["bounds"]]) == (1, [3])
    assert "t* = 1.5" in done.err


def test_breakthrough_in_pore_volumes(run):
    column = "--velocity 2 --dispersion 1 --r 2 --beta 0.25 --omega 1 --length 10"
    counted = run(f"breakthrough {column} --series 0=2 1=0 --time 1 2 --pore-volumes --json").json
    real = run(f"breakthrough {column} --pulse 5 --inlet-concentration 2 --time 5 10 --json").json
    assert counted["concentration"] == real["concentration"]
    assert (counted["pore_volumes"], counted["times"]) == ([1, 2], [5, 10])


def test_fit_as_json(run):
    found = run(f"{FIT} --velocity 25 --r 2.5 --json").json
    for name, truth in {"dispersion": 10, "beta": 0.6, "omega": 0.8}.items():
        assert (
            abs(found["parameters"][name]["value"] - truth)
            < 3 * found["parameters"][name]["stderr"]
            < truth / 3
        )
    assert found["ssq"] == pytest.approx(found["points"] * 0.008**2, rel=0.4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve --da 1 --pe 100 --t-star 3", "missing --r"),
        (f"solve {CASE} --dispersion 1 --t-star 3", "--dispersion conflicts"),
        (f"solve {CASE} --time 1 --t-star 3", "either --time or --t-star"),
        (
            "solve --da 1 --pe -1e2 --r 2 --t-star 3",
            "--pe (peclet) must be greater than 0, not -100",
        ),
        ("solve --da nan --pe 100 --r 2 --t-star 3", "--da (damkohler) must be a finite number"),
        ("solve --da 1 --pe 100 --r 1 --t-star 3", "plain time"),
        (f"solve {CASE} --time 1 --free-fraction 2", "--free-fraction must lie between 0 and 1"),
        (f"solve {CASE} --time 1:2", "'1:2' is not a number or a range"),
        (f"solve {CASE} --time 1 --tol 1e-15", "--tol = 1e-15 is below the limit"),
        ("solve --da 1 --pe 1e12 --r 2 --time 1", "exact solution"),
        (f"solve {CASE} --time 1 --out good.csv --plot figure.bmp", ".png, .svg, .pdf"),
        (f"solve {CASE} --time 1 --out nowhere/a.csv", "no folder nowhere"),
        (f"compare {CASE} --time 1 --kind flux", "--kind cannot be used with a plume"),
        (f"compare {CASE} --time 1 --step --source box", "--source cannot be used with a column"),
        (f"theory {CASE} --t-star 30 --steps 5", "at least 31 steps"),
        (f"simulate {CASE} --time 1 --particles 1e12", "past the limit"),
        (f"breakthrough {CASE} --time 1 --series 0:1", "TIME=CONCENTRATION"),
        (f"solve {CASE} --x 1", "unknown argument --x (see"),
        (f"solve {CASE} --tstar 1", "did you mean --t-star?"),
        (f"solve {CASE} --time 1 --out a.xlsx", "would hold CSV text"),
        ("fit missing.csv --length 1 --velocity 1", "missing.csv"),
        (
            "fit my_data.csv --length 1 --velocity 1 --out my_data.csv",
            "my_data.csv would overwrite the input",
        ),
    ],
)
def test_bad_input_gets_one_line_and_no_file(run, tmp_path, line, message):
    done = run(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert not list(tmp_path.iterdir())


def test_unknowns_that_cannot_be_identified_exit_with_2(run):
    done = run(FIT)
    assert (done.status, done.out) == (2, "")
    assert "cannot both be fitted" in done.err


def test_version(run):
    assert run("--version").out == f"sorbflow {sf.__version__}\n"


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", "numpy fipy numba matplotlib"),
        ("compare --help", "numpy fipy numba matplotlib"),
        (
            f"solve {CASE} --time 1",
            "fipy numba matplotlib scipy.special scipy.optimize tqdm sorbflow.stochastic",
        ),
        (f"moments {CASE} --time 1", "fipy numba matplotlib scipy.sparse sorbflow.solver"),
        (f"breakthrough {CASE} --time 1", "fipy numba matplotlib scipy.sparse sorbflow.solver"),
        (f"{FIT} --velocity 25", "fipy numba matplotlib python_calamine pandas sorbflow.solver"),
    ],
)
def test_a_command_imports_only_what_it_needs(line, unwanted):
    script = "import atexit, sys; from sorbflow.cli import main;"
    script += "atexit.register(lambda: print(*sys.modules)); sys.exit(main())"
    printed = subprocess.check_output([sys.executable, "-c", script, *line.split()], text=True)
    surplus = set(unwanted.split()) & set(printed.splitlines()[-1].split())
    if surplus == {"scipy.sparse"}:  # older SciPy loads it for scipy.special, which is needed
        script = "import sys, scipy.special; print(*sys.modules)"
        surplus -= set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not surplus


def test_fipy_does_not_read_our_command_line():
    script = "import sorbflow as sf; sf.solve(sf.Plume(sf.Medium(1, 1, 1, 1)), 1, 1e-2, 'fipy')"
    subprocess.run([sys.executable, "-c", script, "--cache-clear", "--trilinos"], check=True)


def test_text_from_a_file_is_never_taken_for_a_flag(run, tmp_path):
    (tmp_path / "a.csv").write_text("my pore_volumes run,b,c,d\n1,2,3,4\n")
    message = run("fit a.csv --length 1 --velocity 1 --time-column nothing").err
    assert "set --time-column to" in message
    assert "'my pore_volumes run'" in message
