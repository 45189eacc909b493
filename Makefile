# Every target sets up what it needs in .venv. Pass flags with ARGS, as in
#   make audit ARGS="--budget quick"
PYTHON ?= python3
BIN := .venv/bin
BOUNDS := .venv-bounds
CHECK_PYTHON := $(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "elfenv needs Python 3.11 or later: try make PYTHON=python3.11")'
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP_INSTALL) -c constraints.txt
# A worker that runs out of tests takes some of the other's, so both finish together.
PYTEST := -m pytest -n 2 --dist worksteal $(ARGS)
ANNOUNCE := echo "Installing into .venv. The first time, this takes a few minutes." >&2
WARN_OF_TORCH := sh .ci/warn_of_torch.sh $(BIN)/python
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
# pip leaves numba's cache behind when it replaces a plain install, and that would hide this one.
TIDY := rm -rf .venv/lib/python*/site-packages/elfenv

.PHONY: audit test examples lint classroom lessons manual bench studies bounds

# Many tests start Python, which would otherwise compile elfenv's sources each time.
unexport PYTHONDONTWRITEBYTECODE

audit: .venv/.installed
	@$(BIN)/elfenv audit $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python $(PYTEST)

# All of the manual's examples, with the slow ones that the tests leave out.
examples: .venv/.installed-dev
	$(BIN)/python tests/examples.py $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(DENO) lint
	$(DENO) fmt --check

classroom: .venv/.installed-classroom
	$(BIN)/elfenv classroom $(ARGS)

# The numbers that the lessons show, which are stored in the package.
lessons: .venv/.installed
	$(BIN)/python -m elfenv.classroom.lessons $(ARGS)

# A warning, such as a broken link, fails the build. Built afresh, so that none is skipped.
manual: .venv/.installed-manual
	rm -rf build/manual
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site . build/manual
	@echo "Open build/manual/index.html"

bench: .venv/.installed-dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/speed.py --only environments --no-avx512
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/audit_speed.py
	$(BIN)/python benchmarks/classroom.py
	$(BIN)/python benchmarks/reading.py

studies: .venv/.installed-dev
	for study in strength power false_alarms dishonest_start equilibrium hunt mutants deviations regret ppo_settings; do \
		$(BIN)/python benchmarks/$$study.py || exit 1; \
	done

# With a cache of its own, since two versions of numba would each remove the other's kernels.
bounds: $(BOUNDS)/.installed
	@echo "Testing the lowest allowed versions. torch alone stays at its pin in constraints.txt." >&2
	NUMBA_CACHE_DIR="$(CURDIR)/$(BOUNDS)/numba" $(BOUNDS)/bin/python $(PYTEST)

$(BOUNDS)/.installed: pyproject.toml constraints.txt .ci/lower_bounds.py
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv --clear $(BOUNDS)
	$(PYTHON) .ci/lower_bounds.py > $(BOUNDS)/lowest.txt
	$(BOUNDS)/bin/python $(PIP_INSTALL) -c $(BOUNDS)/lowest.txt -e ".[dev,manual]"
	@touch $@

$(BIN)/pip:
	@$(CHECK_PYTHON)
	@$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@$(WARN_OF_TORCH)
	@$(ANNOUNCE)
	@$(INSTALL) -e .
	@$(TIDY)
	@touch $@

.venv/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	@$(WARN_OF_TORCH)
	@$(ANNOUNCE)
	@$(INSTALL) -e ".[$*]"
	@$(TIDY)
	@touch $@ .venv/.installed
