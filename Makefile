# Each target makes the environment that it needs. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
DEV := .venv
DEMO := .venv-demo
BENCH := .venv-bench

.PHONY: demo test lint docs bench range figures

demo: $(DEMO)/ready
	$(DEMO)/bin/sorbflow compare --da 0.33 --pe 100 --r 2 --t-star 3.2 --plot check.png

test: $(DEV)/ready
	$(DEV)/bin/pytest -n auto

# mypy cannot follow the mapping of folders to one package, so it is given a folder of links.
lint: $(DEV)/ready
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	links=$$(mktemp -d) && trap 'rm -r "$$links"' EXIT && mkdir "$$links/sorbflow" && \
	for part in app/* model results solver stochastic comparison experiments studies; do \
		ln -s "$(CURDIR)/$$part" "$$links/sorbflow/"; done && \
	MYPYPATH="$$links" $(DEV)/bin/mypy -p sorbflow

# Every page is read anew, so that no warning is hidden by an earlier build.
docs: $(DEV)/ready
	$(DEV)/bin/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/sphinx . build/manual

# AGAINST=... adds a race with another version: a git revision, or the Python that has it installed.
# TRITIUM=... is a file of the measured tritium curve, for which a synthetic one otherwise stands.
bench: $(BENCH)/ready
	$(BENCH)/bin/python benchmarks/run.py --figure bench.png
	$(BENCH)/bin/python benchmarks/chains.py
	$(BENCH)/bin/python benchmarks/aquifer_races.py
	$(BENCH)/bin/python benchmarks/study_races.py
	$(BENCH)/bin/python benchmarks/limits.py
	$(BENCH)/bin/python benchmarks/nonlinear_fits.py
	$(BENCH)/bin/python benchmarks/real_fits.py $(if $(TRITIUM),--tritium $(TRITIUM))
	$(if $(AGAINST),$(BENCH)/bin/python benchmarks/versions.py $(AGAINST))
	$(BENCH)/bin/python benchmarks/fits.py speed

# FIRST=... is the seed that the problems begin at, so another number gives fresh ones.
range: $(DEMO)/ready
	$(DEMO)/bin/python benchmarks/whole_range.py $(if $(FIRST),--first $(FIRST))
	$(DEMO)/bin/python benchmarks/nonlinear_range.py $(if $(FIRST),--first $(FIRST))
	$(DEMO)/bin/python benchmarks/fits.py diagnoses search coverage chains obedience $(if $(FIRST),--seed $(FIRST))

figures: $(DEMO)/ready
	$(DEMO)/bin/python examples/sharpened_front.py docs/nonlinear.png
	$(DEMO)/bin/python examples/nitrogen_chain.py docs/chains.png
	$(DEMO)/bin/python -c "import sorbflow as sf; sf.run_study('examples/solvents.toml').plot('docs/studies.png')"
	$(DEMO)/bin/python examples/solvent_plume.py docs/aquifers.png
	$(DEMO)/bin/sorbflow compare --da 0.33 --pe 100 --r 2 --t-star 3.2 --plot docs/compare.png
	$(DEMO)/bin/sorbflow breakthrough --velocity 1 --dispersion 0.02 --adsorption-rate 1 \
		--desorption-rate 0.5 --pulse 7 --flow 2=0 4=1 9=0 11=1 --time 0:16:641 --plot docs/stop_flow.png
	$(DEMO)/bin/sorbflow fit examples/synthetic_logger.csv --length 20 --model equilibrium --r 1 \
		--time-unit h --start 22:00 --pulse 1.5 --inlet-concentration 1850 --background fit \
		--plot docs/fit.png
	$(DEMO)/bin/sorbflow fit examples/synthetic_runs.csv --length 20 --pulse 2 --pore-volumes \
		--each run --joint --velocity column:velocity --residuals log --plot docs/joint_fit.png

$(DEV)/ready: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install --quiet -e ".[dev]"
	touch $@

$(DEMO)/ready: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/pip install --quiet -e .
	touch $@

# A peer that will not install is skipped. CADET needs Python 3.12.
$(BENCH)/ready: pyproject.toml
	$(PYTHON) -m venv $(BENCH)
	$(BENCH)/bin/pip install --quiet -e .
	-$(BENCH)/bin/pip install --quiet adepy
	-$(BENCH)/bin/pip install --quiet mibitrans==1.0.1
	-$(BENCH)/bin/pip install --quiet --only-binary cadet-core cadet-core cadet-python packaging
	touch $@
